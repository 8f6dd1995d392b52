#pragma once

#include <vector>

#include "drivers/simulator/motion.h"
#include "drivers/simulator/simulated_sensors.h"
#include "drivers/simulator/simulator_options.h"
#include "drivers/source.h"

namespace reckon {

/// The cameras, and those of imu0, gnss0, baro0, mag0, wheel0, vel0, range0, flow0, heading0 and depth0 that `options`
/// switch on. cam0 and depth0 look forward, and range0 and flow0 down.
Rig simulatedRig(const SimulatorOptions& options);

/// A vehicle with known motion. The same options give the same measurements, and switching one sensor off does not
/// change another's. Images and tracks follow all other samples of the same stamp.
class Simulator final : public Source {
 public:
  /// Moves as `options.vehicle`.
  explicit Simulator(const SimulatorOptions& options);
  Simulator(const SimulatorOptions& options, Motion motion);
  /// `rig` gives the sensors, with their mountings, rates and camera models; `options` give their errors.
  Simulator(const SimulatorOptions& options, Motion motion, Rig rig);
  Simulator(const Simulator&) = delete;
  Simulator& operator=(const Simulator&) = delete;

  const Rig& rig() const override { return rig_; }
  std::optional<Measurement> next(Reporter& reporter) override;
  std::optional<double> progress() const override;
  double imageCpuSeconds() const override { return image_cpu_s_; }

  /// The stamp of the first samples.
  TimeNs startTime() const { return start_ns_; }

  /// Any thread may call this.
  MotionState truth(TimeNs t_ns) const { return motion_(toSeconds(t_ns - start_ns_)); }

  /// The bias in the newest IMU sample.
  const SimulatedImuBias& imuBias() const { return imu_bias_; }

 private:
  struct Channel {
    SensorId id = 0;
    Motion motion;  ///< Of the sensor's own frame.
    SimulatedSensor sensor;
    std::int64_t samples = 0;
    double phase = 0;        ///< Of its first sample, in periods.
    double clock_drift = 0;  ///< What its stamps gain in a second, s.
  };

  void addChannel(SensorId id, SimulatedSensor sensor);
  void addCameras(const SimulatorOptions& options);
  TimeNs elapsedAtNext(const Channel& channel) const;

  Motion motion_;
  Rig rig_;
  TimeNs start_ns_;
  TimeNs duration_ns_;
  TimeNs elapsed_ns_ = 0;
  SimulatedImuBias imu_bias_;
  double image_cpu_s_ = 0;
  std::vector<Channel> channels_;
};

}  // namespace reckon
