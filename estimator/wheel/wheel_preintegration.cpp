#include "estimator/wheel/wheel_preintegration.h"

#include <algorithm>
#include <cmath>

#include "estimator/geometry/so3.h"

namespace reckon {
namespace {

/// The chord of an arc over its length.
double chordShare(double turn_rad) {
  constexpr double kStraightRad = 1e-6;
  return std::abs(turn_rad) < kStraightRad ? 1 : std::sin(turn_rad / 2) / (turn_rad / 2);
}

}  // namespace

void WheelIncrement::integrate(double speed, double yaw_rate, double dt_s, const WheelSpec& spec) {
  const double turn = yaw_rate * dt_s;
  const double length = speed * dt_s;
  const double direction = yaw + turn / 2;
  const Vector2 chord = length * chordShare(turn) * Vector2(std::cos(direction), std::sin(direction));
  const Vector2 by_direction(-chord.y(), chord.x());

  Matrix3 by_before = Matrix3::Identity();
  by_before.topRightCorner<2, 1>() = by_direction;
  const Vector3 by_turn(by_direction.x() / 2, by_direction.y() / 2, 1);
  covariance = by_before * covariance * by_before.transpose() +
               square(spec.yaw_rate_noise) * dt_s * by_turn * by_turn.transpose();
  covariance.diagonal().head<2>().array() += square(spec.speed_noise) * std::abs(length);

  translation += chord;
  yaw += turn;
  distance_m += length;
  duration_s += dt_s;
}

Pose WheelIncrement::pose() const { return {so3::aboutZ(yaw), Vector3(translation.x(), translation.y(), 0)}; }

WheelErrorSigmas WheelErrorSigmas::of(const WheelSpec& spec) {
  constexpr WheelErrorSigmas kGyroscope{.scale = 0.02, .yaw_rate_gain = 0.01, .bias = 0.01, .bias_walk = 2e-5};
  constexpr WheelErrorSigmas kKinematic{.scale = 0.02, .yaw_rate_gain = 0.05, .bias = 0.005, .bias_walk = 1e-5};
  return hasGyroscope(spec) ? kGyroscope : kKinematic;
}

void WheelBuffer::forgetBefore(TimeNs t_ns) {
  while (samples_.size() > 1 && samples_[1].t_ns <= t_ns) samples_.pop_front();
}

std::optional<WheelIncrement> WheelBuffer::between(TimeNs from_ns, TimeNs to_ns) const {
  auto after = std::upper_bound(samples_.begin(), samples_.end(), from_ns,
                                [](TimeNs t_ns, const WheelSample& sample) { return t_ns < sample.t_ns; });
  if (after == samples_.begin() || toSeconds(to_ns - samples_.back().t_ns) > kMaxHoldS) return std::nullopt;

  WheelIncrement increment;
  for (TimeNs start_ns = from_ns; start_ns < to_ns; ++after) {
    const WheelSample& left = *std::prev(after);
    if (after == samples_.end()) {
      increment.integrate(left.speed, left.yaw_rate, toSeconds(to_ns - start_ns), spec_);
      break;
    }
    const double period_s = toSeconds(after->t_ns - left.t_ns);
    if (period_s > kMaxGapS) return std::nullopt;
    const TimeNs end_ns = std::min(to_ns, after->t_ns);
    const double dt_s = toSeconds(end_ns - start_ns);
    const double middle = (toSeconds(start_ns - left.t_ns) + dt_s / 2) / period_s;
    increment.integrate(std::lerp(left.speed, after->speed, middle), std::lerp(left.yaw_rate, after->yaw_rate, middle),
                        dt_s, spec_);
    start_ns = end_ns;
  }
  return increment;
}

}  // namespace reckon
