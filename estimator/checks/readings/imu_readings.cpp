#include "estimator/checks/readings/imu_readings.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "estimator/checks/readings/noise_finding.h"
#include "estimator/core/units.h"
#include "estimator/geometry/so3.h"

namespace reckon::checks {
namespace {

constexpr double kLongestImuStepS = 0.15;
constexpr double kLargestReading = 1e6;
constexpr double kSliceS = 0.0195;
constexpr double kSpellS = 0.5;
constexpr double kHoldS = 2;

constexpr auto kRateUnits = std::to_array<Unit>({{"degrees a second", toRadians(1)},
                                                 {"thousandths of a degree a second", toRadians(1e-3)},
                                                 {"mrad/s", 1e-3},
                                                 {"rad/s that were converted from degrees twice", toDegrees(1)}});
constexpr auto kForceUnits = std::to_array<Unit>(
    {{"g", 9.80665}, {"mg", 9.80665e-3}, {"ft/s²", 0.3048}, {"m/s² that were converted from g twice", 1 / 9.80665}});
constexpr double kImuUnitTolerance = 0.2;
constexpr double kGyroScaleWarning = 0.08;
constexpr double kGravityWarning = 0.05;
constexpr double kImuScaleFault = 0.2;

/// The factor of a known unit, the measured one, or 1 if that is near enough.
double mendingFactor(double measured, std::span<const Unit> units, double least_error) {
  if (const std::optional<Unit> unit = nearestUnit(measured, units, kImuUnitTolerance)) return unit->factor;
  return std::abs(std::log(measured)) > least_error ? measured : 1;
}

Correction scaleCorrection(const Sensor& imu, std::string key, std::array<double, 3> scale, const Vector3& factor) {
  for (int axis = 0; axis < 3; ++axis) scale[axis] *= factor[axis];
  return correction(imu, std::move(key), scale);
}

}  // namespace

Correction gyroCorrection(const Sensor& imu, const Vector3& factor) {
  return scaleCorrection(imu, "gyro_scale", std::get<ImuSpec>(imu.spec).gyro_scale, factor);
}

Correction accelCorrection(const Sensor& imu, const Vector3& factor) {
  return scaleCorrection(imu, "accel_scale", std::get<ImuSpec>(imu.spec).accel_scale, factor);
}

void ImuReadings::Scatter::add(const Vector3& value) {
  if (++count_ > 2) sum_of_squares_ += (value - 2 * earlier_[0] + earlier_[1]).squaredNorm();
  earlier_ = {value, earlier_[0]};
}

double ImuReadings::Scatter::sigma() const {
  constexpr double kGainOfThreeAxes = 3 * (1 + 4 + 1);
  return std::sqrt(sum_of_squares_ / kGainOfThreeAxes / std::max(count_ - 2, 1.0));
}

void ImuReadings::Extremes::add(double value) {
  least = std::min(least, value);
  most = std::max(most, value);
  if (std::abs(value) > peak) {
    peak = std::abs(value);
    at_peak = 0;
  }
  if (std::abs(value) == peak) ++at_peak;
}

void ImuReadings::HeldForce::add(const Vector3& turn, const Vector3& impulse) {
  R_held_imu *= so3::exp(turn);
  sum += R_held_imu * impulse;
  turned_rad += turn.norm();
}

void ImuReadings::add(const ImuSample& sample) {
  if (!(sample.gyro.norm() + sample.accel.norm() < kLargestReading)) return;
  const double dt = toSeconds(sample.t_ns) - toSeconds(previous_ns_.value_or(sample.t_ns));
  previous_ns_ = sample.t_ns;
  if (dt <= 0 || dt > kLongestImuStepS) return;

  ++samples_;
  duration_s_ += dt;
  for (int axis = 0; axis < 3; ++axis) {
    gyro_.axes[axis].add(sample.gyro[axis]);
    accel_.axes[axis].add(sample.accel[axis]);
  }
  shaking_.add(sample.accel);
  gyro_.slice_sum += dt * sample.gyro;
  accel_.slice_sum += dt * sample.accel;
  slice_s_ += dt;
  if (slice_s_ >= kSliceS) endSlice();
}

void ImuReadings::endSlice() {
  const double log_force = std::log(std::max(accel_.slice_sum.norm() / slice_s_, 1 / kLargestReading));
  ++slices_;
  log_force_sum_ += log_force;
  log_force_squares_ += square(log_force);

  in_radians_.add(gyro_.slice_sum, accel_.slice_sum);
  in_degrees_.add(toRadians(1) * gyro_.slice_sum, accel_.slice_sum);
  hold_s_ += slice_s_;
  if (hold_s_ >= kHoldS) endHold();

  spell_s_ += slice_s_;
  ++slices_in_spell_;
  for (Triad* triad : {&gyro_, &accel_}) {
    triad->slices.add(triad->slice_sum / slice_s_);
    triad->slice_sum.setZero();
    if (spell_s_ < kSpellS) continue;
    const double density = triad->slices.sigma() * std::sqrt(spell_s_ / slices_in_spell_);
    if (density > 0) triad->quietest_density = std::min(triad->quietest_density, density);
    triad->slices = {};
  }
  if (spell_s_ >= kSpellS) spell_s_ = slices_in_spell_ = 0;
  slice_s_ = 0;
}

void ImuReadings::endHold() {
  constexpr double kShrunk = 0.8;
  constexpr double kWhole = 0.95;
  constexpr double kLivelyRad = 1;  // Less cannot shrink it, and so says nothing.
  const double held = in_degrees_.sum.norm();
  const double expected = hold_s_ * kGravity / factors().accel.x();
  ++holds_;
  if (in_radians_.turned_rad > kLivelyRad) ++lively_holds_;
  if (held > kWhole * expected && in_radians_.sum.norm() < kShrunk * expected) ++holds_for_degrees_;
  in_radians_ = in_degrees_ = {};
  hold_s_ = 0;
}

/// The geometric mean, which a knock hardly moves.
double ImuReadings::gravity() const { return slices_ > 0 ? std::exp(log_force_sum_ / slices_) : kGravity; }

ImuFactors ImuReadings::factors() const {
  constexpr int kHoldsForOneVote = 5;
  const double by_itself = holds_for_degrees_ * kHoldsForOneVote > lively_holds_ ? toRadians(1) : 1;
  const double gyro = witness_ ? mendingFactor(witness_->factor, kRateUnits, kGyroScaleWarning) : by_itself;
  return {Vector3::Constant(gyro), Vector3::Constant(mendingFactor(kGravity / gravity(), kForceUnits, kImuScaleFault))};
}

Findings ImuReadings::findings(const Sensor& imu) const {
  if (holds_ == 0) {
    return {{.check = "gravity",
             .sensors = {imu.name},
             .verdict = Verdict::kCannotJudge,
             .message = fmt::format("there are {:.1f} s of steady readings", duration_s_),
             .remedy = "Record for at least ten seconds."}};
  }
  const ImuFactors units = factors();
  const MeasuredNoise noise{gyro_.quietest_density * units.gyro.x(), accel_.quietest_density * units.accel.x(),
                            samples_ / duration_s_};
  return {gyroUnit(imu), gravitySize(imu), saturation(imu), vibration(imu), noiseFinding(imu, noise)};
}

Finding ImuReadings::gyroUnit(const Sensor& imu) const {
  const Vector3 factor = factors().gyro;
  Finding finding{.check = "gyro_unit", .sensors = {imu.name}};
  if (witness_) {
    finding.value = 1 / witness_->factor;
    finding.unit = "ratio";
    finding.message = fmt::format("the gyroscope turns {:#.3g} times as far as {}", *finding.value, witness_->name);
  } else {
    finding.value = std::max({gyro_.axes[0].peak, gyro_.axes[1].peak, gyro_.axes[2].peak});
    finding.unit = "rad/s";
    finding.message = fmt::format("the gyroscope reads up to {:.3g} rad/s, which gravity's direction {}",
                                  *finding.value, factor.x() == 1 ? "allows" : "rules out");
  }
  const Verdict verdict = verdictOn(std::abs(std::log(factor.x())), 0, kImuScaleFault);
  if (!finding.grade(verdict, "Give it in rad/s, or scale it.")) return finding;
  const std::optional<Unit> unit = nearestUnit(factor.x(), kRateUnits, kImuUnitTolerance);
  finding.message += unit ? fmt::format(": it is in {}", unit->name)
                          : ": the driver assumes another range, unless what it is compared with is wrong";
  finding.corrections = {gyroCorrection(imu, factor)};
  return finding;
}

Finding ImuReadings::gravitySize(const Sensor& imu) const {
  constexpr double kSteadySpread = 0.45;
  const double size = gravity();
  Finding finding{.check = "gravity", .sensors = {imu.name}, .value = size, .unit = "m/s²"};
  finding.message = fmt::format("the accelerometer reads {:#.3g} m/s² on average", size);
  const Verdict verdict = verdictOn(std::abs(std::log(size / kGravity)), kGravityWarning, kImuScaleFault);
  if (!finding.grade(verdict, "Check it at rest; if it still differs, calibrate the accelerometer.")) return finding;
  finding.message += fmt::format(", where gravity is {}", kGravity);
  if (verdict == Verdict::kWarning) return finding;

  const double spread = std::sqrt(std::max(log_force_squares_ / slices_ - square(std::log(size)), 0.0));
  const std::optional<Unit> unit = nearestUnit(kGravity / size, kForceUnits, kImuUnitTolerance);
  if (size < kGravity && (spread > kSteadySpread || (!unit && size < 1))) {
    finding.message += ": gravity has been taken out";
    finding.remedy = "Record the raw specific force, not the linear acceleration.";
    return finding;
  }
  finding.message += unit ? fmt::format(": it is in {}", unit->name) : ": the driver assumes another range";
  finding.remedy = "Give it in m/s², or scale it.";
  finding.corrections = {accelCorrection(imu, factors().accel)};
  return finding;
}

Finding ImuReadings::saturation(const Sensor& imu) const {
  constexpr double kLeastRepeats = 5;
  constexpr double kLeastSwing = 0.25;  // Of the peak: a steady reading repeats without being clipped.
  constexpr double kWarningPercent = 0.05;
  constexpr double kFaultPercent = 2;
  struct Part {
    const Triad& triad;
    std::string_view name, unit;
    double factor, least_range;
  };
  const ImuFactors units = factors();
  Finding finding{.check = "saturation", .sensors = {imu.name}, .value = 0, .unit = "%"};
  finding.message = "no reading is clipped";
  for (const Part& part : {Part{gyro_, "gyroscope", "rad/s", units.gyro.x(), 0.3},
                           Part{accel_, "accelerometer", "m/s²", units.accel.x(), kGravity}}) {
    for (int axis = 0; axis < 3; ++axis) {
      const Extremes& seen = part.triad.axes[axis];
      const double percent = 100 * seen.at_peak / samples_;
      const bool is_clipped = seen.at_peak >= kLeastRepeats && seen.peak * part.factor >= part.least_range &&
                              seen.most - seen.least > kLeastSwing * seen.peak;
      if (!is_clipped || percent <= *finding.value) continue;
      finding.value = percent;
      finding.message = fmt::format("{:.2g} % of the {}'s {} readings are clipped at {:.3g} {}", percent, part.name,
                                    "xyz"[axis], seen.peak * part.factor, part.unit);
    }
  }
  finding.grade(verdictOn(*finding.value, kWarningPercent, kFaultPercent), "Choose a wider range in the IMU's driver.");
  return finding;
}

Finding ImuReadings::vibration(const Sensor& imu) const {
  constexpr double kWarningAccel = 3;
  const double sigma = shaking_.sigma() * factors().accel.x();
  Finding finding{.check = "vibration", .sensors = {imu.name}, .value = sigma, .unit = "m/s²"};
  finding.message = fmt::format("it shakes by {:.2g} m/s² from sample to sample", sigma);
  finding.grade(verdictOn(sigma, kWarningAccel, kGravity),
                "Mount the IMU and the cameras on dampers together, and switch on the IMU's low-pass filter.");
  return finding;
}

}  // namespace reckon::checks
