#include "drivers/simulator/simulator.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "drivers/downward_frames.h"
#include "drivers/simulator/camera_rig.h"
#include "drivers/thread_cpu_timer.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

Motion motionOf(SimulatorOptions::Vehicle vehicle) {
  switch (vehicle) {
    case SimulatorOptions::Vehicle::kFlight:
      return motion::flight();
    case SimulatorOptions::Vehicle::kCar:
      return motion::car();
    case SimulatorOptions::Vehicle::kStraight:
      return motion::straight();
    case SimulatorOptions::Vehicle::kStill:
      return motion::still();
    case SimulatorOptions::Vehicle::kRobot:
      break;
  }
  return motion::robot();
}

/// Whole seconds and their fraction apart, since a double cannot hold Unix time in nanoseconds.
TimeNs startTimeOf(const SimulatorOptions& options) {
  const double whole_s = std::floor(options.start_time_s);
  return static_cast<TimeNs>(whole_s) * kSecondNs + fromSeconds(options.start_time_s - whole_s);
}

}  // namespace

Rig simulatedRig(const SimulatorOptions& options) {
  Rig rig;
  for (int i = 0; i < options.cameras.count; ++i) rig.sensors.push_back(simulatedCameraSensor(options.cameras, i));
  const auto add = [&](const char* name, const auto& own_options, const SensorSpec& spec, const Pose& T_body_sensor) {
    if (own_options.enabled) rig.sensors.push_back({name, spec, T_body_sensor, own_options.rate_hz});
  };
  add("imu0", options.imu, ImuSpec{options.imu.noise, true, options.imu.gyro_scale, options.imu.accel_scale}, {});
  add("gnss0", options.gnss, GnssSpec{.correlation_time_s = options.gnss.correlation_time_s},
      {.translation = Vector3(options.gnss.p_body_antenna.data())});
  add("baro0", options.barometer, BarometerSpec(), {});
  add("mag0", options.magnetometer, MagnetometerSpec(), {});
  add("wheel0", options.wheel, WheelSpec(), {});
  add("vel0", options.velocity, VelocitySpec(), {});
  add("range0", options.range, RangeSpec{.ground_slope = 0}, {.rotation = xDownRotation()});
  add("flow0", options.flow, FlowSpec(), {.rotation = zDownRotation()});
  add("heading0", options.heading, HeadingSpec(), {});
  if (options.depth.enabled) rig.sensors.push_back(simulatedDepthSensor(options));
  return rig;
}

Simulator::Simulator(const SimulatorOptions& options) : Simulator(options, motionOf(options.vehicle)) {}

Simulator::Simulator(const SimulatorOptions& options, Motion motion)
    : Simulator(options, std::move(motion), simulatedRig(options)) {}

Simulator::Simulator(const SimulatorOptions& options, Motion motion, Rig rig)
    : motion_(std::move(motion)),
      rig_(std::move(rig)),
      start_ns_(startTimeOf(options)),
      duration_ns_(fromSeconds(options.duration_s)) {
  for (const Sensor& sensor : rig_.sensors) {
    if (sensor.rate_hz <= 0) throw ConfigError(fmt::format("the simulated {} needs a rate_hz above 0", sensor.name));
  }
  for (const SensorId id : rig_.all<GnssSpec>()) addChannel(id, simulatedGnss(rig_[id], options));
  for (const SensorId id : rig_.all<BarometerSpec>()) addChannel(id, simulatedBarometer(rig_[id], options));
  for (const SensorId id : rig_.all<MagnetometerSpec>()) addChannel(id, simulatedMagnetometer(rig_[id], options));
  for (const SensorId id : rig_.all<WheelSpec>()) addChannel(id, simulatedWheels(rig_[id], options));
  for (const SensorId id : rig_.all<VelocitySpec>()) addChannel(id, simulatedVelocity(rig_[id], options));
  for (const SensorId id : rig_.all<RangeSpec>()) addChannel(id, simulatedRange(rig_[id], options));
  for (const SensorId id : rig_.all<FlowSpec>()) addChannel(id, simulatedFlow(rig_[id], options));
  for (const SensorId id : rig_.all<HeadingSpec>()) addChannel(id, simulatedHeading(rig_[id], options));
  for (const SensorId id : rig_.all<ImuSpec>()) addChannel(id, simulatedImu(rig_[id], options, imu_bias_));
  const auto first_camera = std::ssize(channels_);
  addCameras(options);
  for (auto index = first_camera; index < std::ssize(channels_); ++index) {
    constexpr double kGoldenRatio = 1.618033988749895;  // Its multiples spread any number of phases evenly.
    Channel& channel = channels_[index];
    channel.clock_drift = 1e-6 * options.cameras.clock_drift_ppm;
    if (options.cameras.free_running) channel.phase = std::fmod(kGoldenRatio * (index - first_camera), 1);
  }
}

void Simulator::addChannel(SensorId id, SimulatedSensor sensor) {
  channels_.push_back({id, motion::mounted(motion_, rig_[id].T_body_sensor), std::move(sensor)});
}

void Simulator::addCameras(const SimulatorOptions& options) {
  const auto add_rendered = [this](SensorId id, SimulatedSensor render) {
    addChannel(id, [this, render = std::move(render)](TimeNs t_ns, const MotionState& state) {
      const ThreadCpuTimer timer(image_cpu_s_);
      return render(t_ns, state);
    });
  };
  for (const SensorId id : rig_.all<CameraSpec>()) {
    if (options.cameras.output == SimulatedCameraOptions::Output::kTracks) {
      addChannel(id, simulatedTracker(rig_, options));
      break;
    }
    add_rendered(id, simulatedCamera(rig_[id], options, motion_, start_ns_));
  }
  for (const SensorId id : rig_.all<DepthSpec>()) {
    if (rig_[id].lens() == nullptr) throw ConfigError(fmt::format("the simulated {} needs a lens", rig_[id].name));
    add_rendered(id, simulatedDepth(rig_[id], options, motion_, start_ns_));
  }
}

TimeNs Simulator::elapsedAtNext(const Channel& channel) const {
  return std::llround((static_cast<double>(channel.samples) + channel.phase) * (kSecondNs / rig_[channel.id].rate_hz));
}

std::optional<Measurement> Simulator::next(Reporter& /*reporter*/) {
  const auto channel = std::ranges::min_element(channels_, {}, [&](const Channel& c) { return elapsedAtNext(c); });
  if (channel == channels_.end() || (duration_ns_ > 0 && elapsedAtNext(*channel) > duration_ns_)) {
    elapsed_ns_ = duration_ns_;
    return std::nullopt;
  }
  elapsed_ns_ = elapsedAtNext(*channel);
  ++channel->samples;
  Measurement measurement{channel->id,
                          channel->sensor(start_ns_ + elapsed_ns_, channel->motion(toSeconds(elapsed_ns_)))};
  measurement.setTime(measurement.time() + std::llround(channel->clock_drift * static_cast<double>(elapsed_ns_)));
  return measurement;
}

std::optional<double> Simulator::progress() const {
  if (duration_ns_ <= 0) return std::nullopt;
  return toSeconds(elapsed_ns_) / toSeconds(duration_ns_);
}

}  // namespace reckon
