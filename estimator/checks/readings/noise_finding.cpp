#include "estimator/checks/readings/noise_finding.h"

#include <cmath>

#include <fmt/core.h>

#include "estimator/core/units.h"

namespace reckon::checks {
namespace {

/// Up to this ratio, a larger value than measured is only caution.
constexpr double kCautiousRatio = 6;
/// No gyroscope is noisier, rad/s/√Hz.
constexpr double kNoisiestGyro = 5e-3;
/// Above these a measured density may be vibration; below them it is the sensor's own.
constexpr double kQuietGyro = 4e-4;
constexpr double kQuietAccel = 6e-3;

void blameNoiseKey(Finding& finding, const Sensor& imu, const char* key, double value, const Unit& unit) {
  finding.grade(Verdict::kFault, "Give continuous-time densities in SI units.");
  finding.message += fmt::format("; {} is {:.3g}, probably {}", key, value, unit.name);
  finding.corrections.push_back(correction(imu, key, value * unit.factor));
}

}  // namespace

Finding noiseFinding(const Sensor& imu, const MeasuredNoise& measured) {
  const auto& spec = std::get<ImuSpec>(imu.spec);
  const ImuNoise& given = spec.noise;
  Finding finding{.check = "noise", .sensors = {imu.name}};
  if (!std::isfinite(measured.gyro_density + measured.accel_density)) {
    finding.message = "the readings do not scatter at all";
    finding.grade(Verdict::kWarning, "Is the IMU's driver repeating one reading?");
    return finding;
  }
  finding.value = measured.gyro_density;
  finding.unit = "rad/s/√Hz";
  finding.message = fmt::format("at its quietest it has {:.2g} rad/s/√Hz and {:.2g} m/s²/√Hz", measured.gyro_density,
                                measured.accel_density);
  if (!spec.noise_given) {
    finding.message += "; the defaults are in use";
    return finding;
  }

  const ImuNoise cautious;
  const double gyro_ratio = given.gyro_noise_density / measured.gyro_density;
  const double accel_ratio = given.accel_noise_density / measured.accel_density;
  const bool gyro_is_high = given.gyro_noise_density > cautious.gyro_noise_density && gyro_ratio > kCautiousRatio;
  const bool accel_is_high = given.accel_noise_density > cautious.accel_noise_density &&
                             accel_ratio > (gyro_is_high ? kCautiousRatio / 2 : kCautiousRatio);
  const Unit per_sample{"per sample", 1 / std::sqrt(measured.rate_hz)};
  const Unit degrees{"in degrees", toRadians(1)};

  if (gyro_is_high) {
    // Values per sample come in pairs, so a lone one takes less to be called degrees.
    const bool is_in_degrees = gyro_ratio * per_sample.factor > (accel_is_high ? 3 : 2) ||
                               (!accel_is_high && given.gyro_noise_density > kNoisiestGyro);
    const Unit& unit = is_in_degrees ? degrees : per_sample;
    blameNoiseKey(finding, imu, "gyro_noise_density", given.gyro_noise_density, unit);
    if (given.gyro_random_walk > given.gyro_noise_density * unit.factor) {
      blameNoiseKey(finding, imu, "gyro_random_walk", given.gyro_random_walk, unit);
    }
  }
  if (accel_is_high) {
    const std::array<Unit, 2> units = {per_sample, {"in mg", 1e-3 * kGravity}};
    blameNoiseKey(finding, imu, "accel_noise_density", given.accel_noise_density,
                  nearestUnit(1 / accel_ratio, units, 2).value_or(per_sample));
  } else if (accel_ratio < 1 / kCautiousRatio && measured.accel_density < kQuietAccel &&
             gyro_ratio > 2 / kCautiousRatio) {
    blameNoiseKey(finding, imu, "accel_noise_density", given.accel_noise_density, {"in g", kGravity});
  }
  if (finding.verdict == Verdict::kFault) return finding;

  finding.message +=
      fmt::format("; {:.2g} and {:.2g} are configured", given.gyro_noise_density, given.accel_noise_density);
  if (gyro_ratio < 1 / kCautiousRatio && measured.gyro_density < kQuietGyro) {
    finding.grade(Verdict::kWarning, "The IMU is noisier than gyro_noise_density says. Take the measured values.");
    finding.corrections = {correction(imu, "gyro_noise_density", measured.gyro_density),
                           correction(imu, "accel_noise_density", measured.accel_density)};
  }
  return finding;
}

}  // namespace reckon::checks
