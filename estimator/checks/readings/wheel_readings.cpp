#include "estimator/checks/readings/wheel_readings.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "estimator/core/units.h"

namespace reckon::checks {
namespace {

constexpr double kLongestWheelStepS = 0.6;
constexpr Range kLegS = {0.95, 20};
constexpr Range kLegM = {3, 12};
constexpr double kSigmasInALeg = 8;
constexpr std::size_t kLeastLegs = 5;
constexpr std::size_t kKeptLegs = 255;

}  // namespace

void LineFit::add(double x, double y) {
  const Vector2 point(x, y);
  ++count_;
  sum_ += point;
  products_ += point * point.transpose();
}

double LineFit::correlation() const {
  const Matrix2 scatter = count_ * products_ - sum_ * sum_.transpose();
  const double spreads = scatter(0, 0) * scatter(1, 1);
  return spreads > 0 ? scatter(0, 1) / std::sqrt(spreads) : 0;
}

double LineFit::relativeError() const {
  const double explained = square(correlation());
  return std::sqrt(std::max(1 - explained, 0.0) / (explained * (count_ - 2)));
}

bool LineFit::isClear() const {
  constexpr double kLeastPoints = 8;
  constexpr double kLeastCorrelation = 0.5;
  constexpr double kLeastStudentT = 5;
  return count_ >= kLeastPoints && std::abs(correlation()) > kLeastCorrelation && relativeError() < 1 / kLeastStudentT;
}

double LineFit::slope() const {
  const Matrix2 scatter = count_ * products_ - sum_ * sum_.transpose();
  return scatter(0, 1) / scatter(0, 0);
}

void WheelReadings::Odometer::advance(const WheelSample& sample, double dt) {
  forward_m += dt * sample.speed;
  either_way_m += dt * std::abs(sample.speed);
  yaw += dt * sample.yaw_rate;
  yaw_by_distance += dt * std::abs(sample.speed) * yaw;
}

void WheelReadings::add(const WheelSample& sample) {
  constexpr double kLargestValue = 1e6;
  if (!(std::abs(sample.speed) + std::abs(sample.yaw_rate) < kLargestValue)) return;
  const double dt = toSeconds(sample.t_ns) - toSeconds(newest_.value_or(sample).t_ns);
  newest_ = sample;
  if (std::abs(dt) > kLongestWheelStepS) {
    mark_.reset();
  } else {
    odometer_.advance(sample, dt);
  }
}

void WheelReadings::add(const UsableFix& fix) {
  if (!newest_) return;
  const double lead_s = toSeconds(fix.t_ns) - toSeconds(newest_->t_ns);
  if (std::abs(lead_s) > kLongestWheelStepS) return;
  Mark now{fix, odometer_};
  now.odometer.advance(*newest_, lead_s);

  const double leg_s = mark_ ? toSeconds(fix.t_ns) - toSeconds(mark_->fix.t_ns) : -1;
  if (leg_s < 0 || leg_s > kLegS.max) {
    previous_leg_.reset();
  } else {
    const Vector2 chord = fix.offsetFrom(mark_->fix);
    if (leg_s < kLegS.min || chord.norm() < std::clamp(kSigmasInALeg * fix.sigma_m, kLegM.min, kLegM.max)) return;
    endLeg(*mark_, now, chord);
  }
  mark_ = now;
}

void WheelReadings::endLeg(const Mark& start, const Mark& end, const Vector2& chord) {
  constexpr double kLikeRatios = 0.2;  // A jump of the fixes, or a change of gear, makes neighbouring legs differ.
  const double driven_m = std::max(end.odometer.either_way_m - start.odometer.either_way_m, 1e-9);
  const Leg leg{(toSeconds(start.fix.t_ns) + toSeconds(end.fix.t_ns)) / 2, std::atan2(chord.y(), chord.x()),
                (end.odometer.yaw_by_distance - start.odometer.yaw_by_distance) / driven_m,
                (end.odometer.forward_m - start.odometer.forward_m) / chord.norm()};
  double chord_over_arc = 1;
  if (previous_leg_ && std::abs(leg.ratio - previous_leg_->ratio) < kLikeRatios * std::abs(leg.ratio)) {
    const double turn = std::remainder(leg.course - previous_leg_->course, 2 * kPi);
    const double dt = leg.middle_s - previous_leg_->middle_s;
    course_by_yaw_.add((leg.yaw - previous_leg_->yaw) / dt, turn / dt);
    chord_over_arc = 1 - square(turn) / 24;
  }
  ratios_.push_back(leg.ratio * chord_over_arc);
  if (ratios_.size() > kKeptLegs) ratios_.pop_front();
  previous_leg_ = leg;
}

std::optional<double> WheelReadings::speedFactor() const {
  constexpr double kMostlyBackwards = 0.9;
  if (ratios_.size() < kLeastLegs) return std::nullopt;
  std::vector<double> sizes(ratios_.begin(), ratios_.end());
  const bool is_backwards = quantile(sizes, kMostlyBackwards) < 0;
  for (double& size : sizes) size = std::abs(size);
  return (is_backwards ? -1 : 1) / median(std::move(sizes));
}

/// About three standard errors of the median, and more for few legs, whose scatter is itself in doubt.
double WheelReadings::speedDoubt() const {
  constexpr double kDoubtOverDeviation = 5.5;
  constexpr double kLeastDeviation = 0.02;
  const double factor = speedFactor().value_or(1);
  std::vector<double> deviations(ratios_.begin(), ratios_.end());
  for (double& entry : deviations) entry = std::abs(std::abs(entry * factor) - 1);
  const double deviation = std::max(median(std::move(deviations)), kLeastDeviation);
  return kDoubtOverDeviation * deviation / std::sqrt(static_cast<double>(ratios_.size() + 1 - kLeastLegs));
}

/// Either may be the noisy one, so the truth lies between the two regressions.
Range WheelReadings::yawRateFactors() const {
  const double least = std::abs(course_by_yaw_.slope());
  return {least, least / square(course_by_yaw_.correlation())};
}

std::optional<double> WheelReadings::yawRateFactor() const {
  constexpr double kLeverArmSlack = 1.2;  // An antenna that is off the axle swings out in tight turns.
  if (!course_by_yaw_.isClear()) return std::nullopt;
  const double slack = kLeverArmSlack * (1 + 3 * course_by_yaw_.relativeError());
  const Range range = yawRateFactors();
  double size = std::sqrt(range.min * range.max);
  for (const double likely : {toRadians(1), 1.0}) {
    if (likely * slack > range.min && likely < slack * range.max) size = likely;
  }
  return std::copysign(size, course_by_yaw_.slope());
}

Findings WheelReadings::findings(const Sensor& wheel) const { return {speedFinding(wheel), yawRateFinding(wheel)}; }

Finding WheelReadings::speedFinding(const Sensor& wheel) const {
  constexpr double kWarningError = 0.05;
  constexpr double kFaultError = 0.15;
  constexpr const char* kHowToDrive = "Drive 100 m forwards under an open sky.";
  constexpr double kUnitTolerance = 0.12;
  constexpr double kLargestFactor = 1000;
  constexpr auto kUnits = std::to_array<Unit>(
      {{"km/h", 1 / 3.6}, {"mph", 0.44704}, {"knots", 0.514444}, {"ft/s", 0.3048}, {"cm/s", 0.01}, {"mm/s", 1e-3}});
  Finding finding{.check = "wheel_speed", .sensors = {wheel.name}};
  const std::optional<double> factor = speedFactor();
  if (!factor) {
    finding.message = "there is too little driving with fixes";
    finding.grade(Verdict::kCannotJudge, kHowToDrive);
    return finding;
  }
  finding.value = 1 / *factor;
  finding.unit = "ratio";
  finding.message = fmt::format("the wheels go {:.3f} times as far as the fixes", *finding.value);
  if (std::abs(*factor) > kLargestFactor) {
    finding.grade(Verdict::kFault, "They read nothing while the vehicle moves. Check what the driver decodes.");
    return finding;
  }
  const Verdict on_size = verdictOn(std::abs(std::log(std::abs(*factor))) - speedDoubt(), kWarningError, kFaultError);
  if (*factor > 0 && on_size == Verdict::kFine && speedDoubt() > kFaultError) {
    finding.message += fmt::format(", give or take {:.0f} %", 100 * speedDoubt());
    finding.grade(Verdict::kCannotJudge, kHowToDrive);
    return finding;
  }
  if (!finding.grade(*factor < 0 ? Verdict::kFault : on_size, "Give it in m/s forwards, or scale it.")) return finding;

  double size = on_size == Verdict::kFine ? 1 : std::abs(*factor);
  if (const std::optional<Unit> unit = nearestUnit(size, kUnits, kUnitTolerance)) {
    size = unit->factor;
    finding.message += fmt::format(": the speed is in {}", unit->name);
  } else if (size != 1) {
    finding.message += ": the wheels' radius is wrong";
  }
  if (*factor < 0) finding.message += ": the speed has the wrong sign, unless the whole drive was in reverse";
  finding.corrections = {
      correction(wheel, "speed_scale", std::get<WheelSpec>(wheel.spec).speed_scale * std::copysign(size, *factor))};
  return finding;
}

Finding WheelReadings::yawRateFinding(const Sensor& wheel) const {
  constexpr double kFaultError = 0.3;
  Finding finding{.check = "wheel_yaw_rate", .sensors = {wheel.name}};
  const std::optional<double> factor = yawRateFactor();
  if (!factor) {
    finding.message = "there are too few turns with fixes";
    finding.grade(Verdict::kCannotJudge, "Drive a figure of eight, or round a block, under an open sky.");
    return finding;
  }
  const Range range = yawRateFactors();
  const double sign = std::copysign(1.0, *factor);
  finding.value = sign / std::sqrt(range.min * range.max);
  finding.unit = "ratio";
  finding.message =
      fmt::format("the wheels turn {:.2f} to {:.2f} times as far as the fixes", sign / range.max, sign / range.min);
  const double size = std::abs(*factor);
  const Verdict verdict = sign < 0 ? Verdict::kFault : verdictOn(std::abs(std::log(size)), 0, kFaultError);
  if (!finding.grade(verdict, "Give it in rad/s to the left, or scale it.")) return finding;

  if (size == toRadians(1)) {
    finding.message += ": the yaw rate is in degrees a second";
  } else if (size != 1) {
    finding.message += ": the speed's unit, the track width or the steering ratio is wrong";
  }
  if (*factor < 0) finding.message += ": the yaw rate has the wrong sign";
  const double scale = std::get<WheelSpec>(wheel.spec).yaw_rate_scale;
  finding.corrections = {correction(wheel, "yaw_rate_scale", scale * *factor)};
  return finding;
}

}  // namespace reckon::checks
