#include "estimator/sync/sample_checks.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

namespace reckon {
namespace {

using Verdict = std::optional<SampleFault>;

/// The most that a quantity can be. Each lies beyond the range of any sensor on a vehicle.
struct Limit {
  std::string_view quantity;
  double max;
  std::string_view unit;
};

constexpr Limit kAngularRate{"angular rate", 125, "rad/s"};
constexpr Limit kSpecificForce{"specific force", 1000, "m/s²"};
constexpr Limit kLatitude{"latitude", 90, "degrees"};
constexpr Limit kLongitude{"longitude", 360, "degrees"};
constexpr Limit kPressure{"pressure", 2e5, "Pa"};
constexpr Limit kField{"magnetic field", 1e4, "µT"};
constexpr Limit kSpeed{"speed", 300, "m/s"};
constexpr Limit kPosition{"position", 1e8, "m"};
constexpr double kQuaternionNormTolerance = 0.01;

Verdict within(double value, const Limit& limit) {
  if (!std::isfinite(value)) return SampleFault{"not_finite", fmt::format("its {} is not finite", limit.quantity)};
  if (std::abs(value) <= limit.max) return std::nullopt;
  return SampleFault{"out_of_range", fmt::format("its {} is {:.6g} {}, and at most {} is believed", limit.quantity,
                                                 value, limit.unit, limit.max)};
}

Verdict either(const Verdict& first, const Verdict& second) { return first ? first : second; }

Verdict judge(const CameraSpec& camera, const Image& image) {
  const CameraModel& model = camera.model;
  if (image.pixels.cols != model.width_px || image.pixels.rows != model.height_px) {
    return SampleFault{"wrong_size",
                       fmt::format("the image is {}x{}, but the calibration is for {}x{}", image.pixels.cols,
                                   image.pixels.rows, model.width_px, model.height_px)};
  }
  if (image.pixels.type() != CV_8UC1) return SampleFault{"wrong_format", "the image is not 8-bit grey"};
  return std::nullopt;
}

Verdict judge(const CameraSpec& /*camera*/, const FrameTracks& frame) {
  const auto finite = [](const std::optional<Sighting>& seen) {
    return !seen || (seen->pixel.allFinite() && seen->bearing.allFinite());
  };
  for (const Track& track : frame.tracks) {
    if (!std::all_of(track.cameras.begin(), track.cameras.end(), finite)) {
      return SampleFault{"not_finite", fmt::format("track {} is not finite", track.id)};
    }
  }
  return std::nullopt;
}

Verdict judge(const ImuSpec& /*imu*/, const ImuSample& sample) {
  return either(within(sample.gyro.norm(), kAngularRate), within(sample.accel.norm(), kSpecificForce));
}

Verdict judge(const GnssSpec& /*gnss*/, const GnssFix& fix) {
  return either(within(fix.latitude_deg, kLatitude), within(fix.longitude_deg, kLongitude));
}

Verdict judge(const BarometerSpec& /*barometer*/, const BarometerSample& sample) {
  return within(sample.pressure_pa, kPressure);
}

Verdict judge(const MagnetometerSpec& /*magnetometer*/, const MagnetometerSample& sample) {
  return within(sample.field_ut.norm(), kField);
}

Verdict judge(const WheelSpec& /*wheel*/, const WheelSample& sample) {
  return either(within(sample.speed, kSpeed), within(sample.yaw_rate, kAngularRate));
}

Verdict judge(const OdometrySpec& /*odometry*/, const OdometrySample& sample) {
  const Pose& pose = sample.T_origin_sensor;
  if (!pose.isFinite()) return SampleFault{"not_finite", "its pose is not finite"};
  if (std::abs(pose.rotation.norm() - 1) > kQuaternionNormTolerance) {
    return SampleFault{"out_of_range", fmt::format("its quaternion has length {:.6g}, not 1", pose.rotation.norm())};
  }
  return within(pose.translation.norm(), kPosition);
}

Verdict judge(const PoseFixSpec& /*source*/, const PoseFix& fix) { return within(fix.position_map.norm(), kPosition); }

template <typename Spec, typename Sample>
Verdict judge(const Spec& /*spec*/, const Sample& /*sample*/) {
  return SampleFault{"wrong_type", fmt::format("it is not what a sensor of type {} gives", Spec::kType)};
}

}  // namespace

std::optional<SampleFault> findFault(const Sensor& sensor, const Measurement& measurement) {
  if (!isClockReading(measurement.time())) return SampleFault{"wild_stamp", "no clock reads that"};
  return std::visit([](const auto& spec, const auto& sample) { return judge(spec, sample); }, sensor.spec,
                    measurement.reading);
}

}  // namespace reckon
