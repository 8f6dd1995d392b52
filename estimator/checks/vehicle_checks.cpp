#include "estimator/checks/vehicle_checks.h"

#include <cmath>
#include <functional>

#include <fmt/core.h>

#include "estimator/checks/readings/wheel_readings.h"
#include "estimator/core/units.h"

namespace reckon::checks {
namespace {

/// The mean speed and yaw rate between two stamps of the receiver.
using WheelMotion = std::function<std::optional<Vector3>(TimeNs from_ns, TimeNs to_ns)>;

WheelReadings driveAgain(std::span<const UsableFix> fixes, const WheelMotion& motion) {
  constexpr TimeNs kStepNs = 50 * kMillisecondNs;
  constexpr TimeNs kLongestOutageNs = 20 * kSecondNs;
  WheelReadings readings;
  for (std::size_t i = 1; i < fixes.size(); ++i) {
    for (TimeNs t_ns = std::max(fixes[i - 1].t_ns, fixes[i].t_ns - kLongestOutageNs); t_ns < fixes[i].t_ns;) {
      const TimeNs from_ns = std::exchange(t_ns, std::min(t_ns + kStepNs, fixes[i].t_ns));
      if (const std::optional<Vector3> mean = motion(from_ns, t_ns))
        readings.add(WheelSample{t_ns, mean->x(), mean->y()});
    }
    readings.add(fixes[i]);
  }
  return readings;
}

WheelMotion motionOf(const Series& series, TimeNs offset_ns) {
  return [&series, offset_ns](TimeNs from_ns, TimeNs to_ns) {
    return series.mean(from_ns + offset_ns, to_ns + offset_ns);
  };
}

/// The offset from the receiver's stamps to the wheels', by how the speed changes.
std::optional<SeriesFit> fitSpeeds(std::span<const UsableFix> fixes, const Series& motion, TimeNs likely_offset_ns) {
  constexpr TimeNs kStepNs = 50 * kMillisecondNs;
  constexpr double kLeastCorrelation = 0.9;
  constexpr double kMostSigmaS = 0.15;
  Series speeds(WheelRecord::kLongestStepS);
  for (TimeNs t_ns = motion.start(); t_ns < motion.end(); t_ns += kStepNs) {
    if (const auto mean = motion.mean(t_ns, t_ns + kStepNs))
      speeds.add(t_ns + kStepNs / 2, {std::abs(mean->x()), 0, 0});
  }
  std::vector<Stride> strides;
  for (std::size_t i = 1; i < fixes.size(); ++i) {
    const double speed = fixes[i].offsetFrom(fixes[i - 1]).norm() / toSeconds(fixes[i].t_ns - fixes[i - 1].t_ns);
    strides.push_back({fixes[i - 1].t_ns, fixes[i].t_ns, {speed, 0, 0}});
  }
  std::optional<SeriesFit> fit = fitSeries(strides, speeds, likely_offset_ns);
  if (fit && (fit->correlation < kLeastCorrelation || fit->offset_sigma_s > kMostSigmaS || fit->covariance(0, 0) < 0)) {
    fit.reset();
  }
  return fit;
}

/// How the force goes with the acceleration that the wheels show, forwards and to the left.
std::array<LineFit, 2> fitForces(const Series& forces, const Matrix3& R_wheel_imu, const WheelMotion& motion) {
  constexpr TimeNs kHalfNs = kSecondNs / 2;
  std::array<LineFit, 2> fits;
  for (TimeNs t_ns = forces.start(); t_ns < forces.end(); t_ns += kSecondNs) {
    const std::optional<Vector3> force = forces.mean(t_ns - kHalfNs, t_ns + kHalfNs);
    const std::optional<Vector3> before = motion(t_ns - kSecondNs, t_ns), after = motion(t_ns, t_ns + kSecondNs);
    if (!force || !before || !after) continue;
    const Vector3 middle = (*before + *after) / 2;
    fits[0].add(after->x() - before->x(), R_wheel_imu.row(0).dot(*force));
    fits[1].add(middle.x() * middle.y(), R_wheel_imu.row(1).dot(*force));
  }
  return fits;
}

int nearestImuAxis(const Matrix3& R_wheel_imu, int wheel_axis) {
  int axis = 0;
  R_wheel_imu.row(wheel_axis).cwiseAbs().maxCoeff(&axis);
  return axis;
}

}  // namespace

Findings compareWheels(const Recorded<WheelRecord>& wheel, const Recorded<FixRecord>& gnss, Clocks& clocks) {
  constexpr double kLatencyS = 1;  // A receiver's filter alone can lag by nearly this.
  const Series& motion = wheel.record.motion;
  if (motion.empty()) return {};
  if (const auto fit = fitSpeeds(gnss.record.fixes(), motion, clocks.offset(gnss.sensor, wheel.sensor))) {
    const bool is_apart = std::abs(toSeconds(fit->offset_ns)) > kLatencyS + 2 * fit->offset_sigma_s;
    if (is_apart || clocks.offset(gnss.sensor, wheel.sensor) != 0) {
      clocks.tie(wheel.sensor, gnss.sensor, is_apart ? -fit->offset_ns : 0);
    }
  }
  return driveAgain(gnss.record.fixes(), motionOf(motion, clocks.offset(gnss.sensor, wheel.sensor)))
      .findings(wheel.sensor);
}

Finding compareImuWithVehicle(const Recorded<ImuRecord>& imu, const Recorded<WheelRecord>& wheel,
                              const std::optional<Recorded<FixRecord>>& gnss, const Clocks& clocks) {
  constexpr double kSteepestDeg = 35;
  const std::optional<Vector3> force = usualForce(imu.record);
  if (!force) return uprightFinding(imu);
  const Matrix3 R_wheel_imu =
      (wheel.sensor.T_body_sensor.inverse() * imu.sensor.T_body_sensor).rotation.toRotationMatrix();
  const double upwards = R_wheel_imu.row(2).dot(force->normalized());
  if (const double tilt_deg = toDegrees(std::acos(std::abs(upwards))); tilt_deg > kSteepestDeg) {
    return {.check = "imu_axes",
            .sensors = {imu.sensor.name, wheel.sensor.name},
            .verdict = Verdict::kFault,
            .value = tilt_deg,
            .unit = "deg",
            .message = fmt::format("gravity is {:.0f}° from the vehicle's vertical", tilt_deg),
            .remedy = "Correct the rotation in the T_BS of one of them. The wheels' x is forward, and their z up."};
  }

  // The wheels may have mistakes of their own, which the fixes show.
  Vector3 wheel_factors = Vector3::Ones();
  std::optional<double> gyro_factor;
  if (gnss) {
    const WheelMotion wheels = motionOf(wheel.record.motion, clocks.offset(gnss->sensor, wheel.sensor));
    const WheelMotion rates = motionOf(imu.record.rates, clocks.offset(gnss->sensor, imu.sensor));
    const WheelReadings by_wheels = driveAgain(gnss->record.fixes(), wheels);
    wheel_factors << by_wheels.speedFactor().value_or(0), by_wheels.yawRateFactor().value_or(0), 0;
    gyro_factor = driveAgain(gnss->record.fixes(), [&](TimeNs from_ns, TimeNs to_ns) -> std::optional<Vector3> {
                    const std::optional<Vector3> speed = wheels(from_ns, to_ns), rate = rates(from_ns, to_ns);
                    if (!speed || !rate) return std::nullopt;
                    return Vector3(speed->x(), R_wheel_imu.row(2).dot(*rate), 0);
                  }).yawRateFactor();
  }
  if (gyro_factor && std::abs(*gyro_factor) != 1)
    imu.record.readings.setGyroWitness(gnss->sensor.name, std::abs(*gyro_factor));

  const auto fits =
      fitForces(imu.record.forces, R_wheel_imu, motionOf(wheel.record.motion, clocks.offset(imu.sensor, wheel.sensor)));
  const std::array<double, 3> agreement = {fits[0].isClear() ? fits[0].slope() * wheel_factors.x() : 0,
                                           fits[1].isClear() ? fits[1].slope() * wheel_factors.head<2>().prod() : 0,
                                           upwards};
  Vector3 accel_signs = Vector3::Ones();
  for (int axis = 0; axis < 3; ++axis) {
    if (agreement[axis] < 0) accel_signs[nearestImuAxis(R_wheel_imu, axis)] = -1;
  }
  // A vehicle hardly rolls or pitches, so there the gyroscope is taken to be like the accelerometer, unless z differs.
  const int vertical = nearestImuAxis(R_wheel_imu, 2);
  const bool differs = gyro_factor && *gyro_factor * accel_signs[vertical] < 0;
  Vector3 gyro_signs = differs ? Vector3::Ones() : accel_signs;
  if (gyro_factor) gyro_signs[vertical] = std::copysign(1.0, *gyro_factor);

  const bool is_known = agreement[0] != 0 || !accel_signs.isOnes();
  return axesFinding(imu, wheel.sensor.name, {gyro_signs, is_known ? std::optional(accel_signs) : std::nullopt},
                     "Speed up, brake, and turn both ways, under an open sky.");
}

}  // namespace reckon::checks
