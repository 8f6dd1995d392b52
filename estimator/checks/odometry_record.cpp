#include "estimator/checks/odometry_record.h"

#include <utility>

#include <fmt/core.h>

#include "estimator/core/units.h"
#include "estimator/external/external_stage.h"

namespace reckon::checks {

OdometryRecord::OdometryRecord(const Sensor& sensor)
    : stage_(makeExternalStage({{{sensor.name, sensor.spec, sensor.T_body_sensor}}}, *nobody_)) {}

void OdometryRecord::add(const OdometrySample& sample) {
  constexpr double kClearSpeed = 0.1;  // m/s
  if (last_ && sample.t_ns <= last_->t_ns) return;
  const std::optional<LocalState> state = stage_->add({0, sample});
  const std::optional<OdometrySample> last = std::exchange(last_, sample);
  if (!last || !state) return;
  const double moved = (sample.T_origin_sensor.translation - last->T_origin_sensor.translation).norm();
  const double turned_rad = sample.T_origin_sensor.rotation.angularDistance(last->T_origin_sensor.rotation);
  ++steps_;
  has_moved_ |= moved > 0;
  has_twisted_ |= sample.velocity && sample.velocity->norm() > kClearSpeed;
  if (std::exchange(resets_, state->reset_counter) == state->reset_counter || leaps_++ > 0) return;
  first_leap_ =
      fmt::format("at {} s, by {:.2f} m and {:.0f}°", formatSeconds(sample.t_ns), moved, toDegrees(turned_rad));
}

Finding OdometryRecord::finding(const Sensor& sensor) const {
  constexpr double kMostLeapsShare = 0.01;
  Finding found{.check = "odometry", .sensors = {sensor.name}, .value = leaps_, .message = "its pose never leaps"};
  if (!has_moved_) {
    found.message =
        has_twisted_ ? "its position never changes, although its twist shows motion" : "its position never changes";
    found.grade(has_twisted_ ? Verdict::kFault : Verdict::kCannotJudge,
                has_twisted_ ? "Give it type: wheel, which takes the twist." : "Drive a few metres.");
  } else if (leaps_ > 0) {
    found.message = fmt::format("its pose leaps {} time{}, first {}; each leap is a reset", leaps_,
                                leaps_ == 1 ? "" : "s", first_leap_);
    found.grade(leaps_ > kMostLeapsShare * steps_ ? Verdict::kFault : Verdict::kWarning,
                "Give the pose that is continuous, and not one that loop closure or fixes correct.");
  }
  return found;
}

}  // namespace reckon::checks
