#include "estimator/global/local_step.h"

#include <algorithm>
#include <cmath>

#include "estimator/core/units.h"
#include "estimator/core/vehicle_limits.h"
#include "estimator/geometry/so3.h"
#include "estimator/global/tuning.h"
#include "estimator/integrity/drift_inflation.h"

namespace reckon {
namespace {

void setSigmas(LocalStep& step, double position_m, double rotation_rad) {
  step.position_variance.setConstant(square(position_m));
  step.rotation_variance.setConstant(square(std::min(rotation_rad, kPi)));
}

void coastOverReset(const LocalState& first, const LocalState& second, double scale, LocalStep& step) {
  const double coast_s = std::min(step.duration_s, kLocalStep.max_coast_s);
  step.first_share = first.velocity_odom * coast_s;
  step.second_share.setZero();
  step.R_first_second = first.T_odom_body.rotation * second.T_odom_body.rotation.conjugate();
  if (first.gravity_aligned && second.gravity_aligned) {
    step.R_first_second = so3::aboutZ(so3::twistAboutZ(step.R_first_second));
  }
  const double unknown_speed = std::min(kUnmeasuredAcceleration * step.duration_s / 2, kLocalStep.unmeasured_speed);
  setSigmas(step,
            kLocalStep.reset_position_sigma_m + unknown_speed * step.duration_s + scale * step.first_share.norm() / 2,
            kLocalStep.reset_rotation_sigma_rad +
                (kLocalStep.unmeasured_turn_rate + first.angular_velocity_body.norm()) * step.duration_s);
}

/// The variances in the second covariance that the first, carried over the step, does not explain.
Vector6 covarianceGrowth(const LocalState& first, const LocalState& second) {
  if (!first.knowsItsDrift()) return Vector6::Zero();
  const Vector3 moved = second.T_odom_body.translation - first.T_odom_body.translation;
  const Vector6 growth = (second.pose_covariance - carryCovariance(first.pose_covariance, moved)).diagonal();
  return growth.allFinite() ? Vector6(growth.cwiseMax(0)) : Vector6::Zero();
}

void weighMeasured(const LocalState& first, const LocalState& second, double scale, const DriftOptions& drift,
                   LocalStep& step) {
  Vector6 variance = covarianceGrowth(first, second);
  variance.head<3>() *= square(scale);
  if (first.wheel && second.wheel) {
    // The wheels' covariance holds their systematic errors too, which are no noise of one step.
    const double position_variance = second.wheel->position_variance - first.wheel->position_variance;
    variance.head<3>().setConstant(position_variance);
    variance.tail<3>().setConstant(second.wheel->yaw_variance - first.wheel->yaw_variance);
  }
  const double distance_m = 2 * scale * step.first_share.norm();
  const double angle_rad = first.T_odom_body.rotation.angularDistance(second.T_odom_body.rotation);
  Vector6 least;
  least.head<3>().setConstant(square(drift.position_share * distance_m));
  least.tail<3>().setConstant(square(toRadians(drift.rotation_deg)) * step.moving_s +
                              square(kLocalStep.rotation_share * angle_rad));
  variance = variance.cwiseMax(least);
  const double duration_s = std::max(step.duration_s, kLocalStep.shortest_step_s);
  step.position_variance = variance.head<3>().array() + square(kLocalStep.rest_position_sigma) * duration_s;
  step.rotation_variance = variance.tail<3>().array() + square(kLocalStep.rest_rotation_sigma) * duration_s;
}

}  // namespace

LocalStep stepBetween(const LocalState& first, const LocalState& second, Join join, double scale,
                      const DriftOptions& drift) {
  LocalStep step{.join = join, .duration_s = toSeconds(second.t_ns - first.t_ns)};
  step.first_share = step.second_share = (second.T_odom_body.translation - first.T_odom_body.translation) / 2;
  step.moving_s = std::min(step.duration_s, 2 * scale * step.first_share.norm() / DriftInflation::kFullMotionSpeed);
  switch (join) {
    case Join::kMeasured:
      if (second.quality == LocalState::Quality::kCoasting && !second.knowsItsDrift()) {
        setSigmas(step, kUnmeasuredAcceleration * step.duration_s + scale * step.first_share.norm(),
                  kLocalStep.unmeasured_turn_rate * step.duration_s);
      } else {
        weighMeasured(first, second, scale, driftOf(second, drift), step);
      }
      break;
    case Join::kLoose:
      setSigmas(step, kLocalStep.unmeasured_speed * step.duration_s, kLocalStep.unmeasured_turn_rate * step.duration_s);
      break;
    case Join::kBroken:
      setSigmas(step, kLocalStep.broken_position_sigma_m, kLocalStep.broken_rotation_sigma_rad);
      break;
    case Join::kReset:
      coastOverReset(first, second, scale, step);
      break;
  }
  return step;
}

DriftOptions driftOf(const LocalState& state, const DriftOptions& drift) {
  if (!state.knowsItsDrift()) return drift;
  return {drift.position_share, kLocalStep.share_with_covariance * drift.rotation_deg,
          kLocalStep.share_with_covariance * drift.scale_share};
}

}  // namespace reckon
