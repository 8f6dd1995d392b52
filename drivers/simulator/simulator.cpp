#include "drivers/simulator/simulator.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "drivers/downward_frames.h"
#include "drivers/optical_frame.h"
#include "drivers/thread_cpu_timer.h"
#include "estimator/core/errors.h"
#include "estimator/core/units.h"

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

/// A pinhole that sees about 85° across, with barrel distortion, or a fisheye that sees 180°.
CameraModel simulatedCameraModel(const SimulatedCameraOptions& options) {
  constexpr double kPinholeFocalPerWidth = 0.6;
  constexpr RadialTangential kBarrel = {.k1 = -0.12, .k2 = 0.02, .p1 = 2e-4, .p2 = -1e-4};
  const bool is_fisheye = options.optics == SimulatedCameraOptions::Optics::kFisheye;
  return {.width_px = options.width_px,
          .height_px = options.height_px,
          .focal_px =
              Vector2::Constant(is_fisheye ? (options.width_px - 1) / kPi : kPinholeFocalPerWidth * options.width_px),
          .centre_px = Vector2(options.width_px - 1, options.height_px - 1) / 2,
          .lens = is_fisheye ? Lens(EquidistantLens()) : Lens(PinholeLens{kBarrel})};
}

/// Whole seconds and their fraction apart, since a double cannot hold Unix time in nanoseconds.
TimeNs startTimeOf(const SimulatorOptions& options) {
  const double whole_s = std::floor(options.start_time_s);
  return static_cast<TimeNs>(whole_s) * kSecondNs + fromSeconds(options.start_time_s - whole_s);
}

}  // namespace

Rig simulatedRig(const SimulatorOptions& options) {
  constexpr double kCamerasAheadM = 0.1;
  constexpr double kCamerasAboveM = 0.05;
  Rig rig;
  for (int i = 0; i < options.cameras.count; ++i) {
    const Vector3 p_body_camera(kCamerasAheadM, (0.5 - i) * options.cameras.baseline_m, kCamerasAboveM);
    rig.sensors.push_back({fmt::format("cam{}", i),
                           CameraSpec{simulatedCameraModel(options.cameras)},
                           {forwardOpticalRotation(), p_body_camera},
                           options.cameras.rate_hz});
  }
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
  addCameras(options);
}

void Simulator::addChannel(SensorId id, SimulatedSensor sensor) {
  channels_.push_back({id, motion::mounted(motion_, rig_[id].T_body_sensor), std::move(sensor)});
}

void Simulator::addCameras(const SimulatorOptions& options) {
  for (const SensorId id : rig_.all<CameraSpec>()) {
    if (options.cameras.output == SimulatedCameraOptions::Output::kTracks) {
      addChannel(id, simulatedTracker(rig_, options));
      return;
    }
    addChannel(id, [this, render = simulatedCamera(rig_[id], options, motion_)](TimeNs t_ns, const MotionState& state) {
      const ThreadCpuTimer timer(image_cpu_s_);
      return render(t_ns, state);
    });
  }
}

TimeNs Simulator::elapsedAtNext(const Channel& channel) const {
  return std::llround(static_cast<double>(channel.samples) * (kSecondNs / rig_[channel.id].rate_hz));
}

std::optional<Measurement> Simulator::next(Reporter& /*reporter*/) {
  const auto channel = std::ranges::min_element(channels_, {}, [&](const Channel& c) { return elapsedAtNext(c); });
  if (channel == channels_.end() || (duration_ns_ > 0 && elapsedAtNext(*channel) > duration_ns_)) {
    elapsed_ns_ = duration_ns_;
    return std::nullopt;
  }
  elapsed_ns_ = elapsedAtNext(*channel);
  ++channel->samples;
  return Measurement{channel->id, channel->sensor(start_ns_ + elapsed_ns_, channel->motion(toSeconds(elapsed_ns_)))};
}

std::optional<double> Simulator::progress() const {
  if (duration_ns_ <= 0) return std::nullopt;
  return toSeconds(elapsed_ns_) / toSeconds(duration_ns_);
}

}  // namespace reckon
