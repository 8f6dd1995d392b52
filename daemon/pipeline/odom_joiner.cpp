#include "daemon/pipeline/odom_joiner.h"

#include "estimator/geometry/so3.h"

namespace reckon {
namespace {

/// A stage that knows where up is keeps it. If `odom` must tilt by more than this for that, it counts as a reset.
constexpr double kLargestSeamlessTiltRad = 0.05;

void moveToFrame(const Pose& T_new_old, LocalState& state) {
  const Matrix3 R = T_new_old.rotation.toRotationMatrix();
  Matrix6 R_twice = Matrix6::Zero();
  R_twice.topLeftCorner<3, 3>() = R_twice.bottomRightCorner<3, 3>() = R;
  state.T_odom_body = T_new_old * state.T_odom_body;
  state.velocity_odom = R * state.velocity_odom;
  state.pose_covariance = R_twice * state.pose_covariance * R_twice.transpose();
  state.velocity_covariance = R * state.velocity_covariance * R.transpose();
}

Pose extrapolate(const LocalState& state, TimeNs t_ns) {
  const double dt = toSeconds(t_ns - state.t_ns);
  return {state.T_odom_body.rotation * so3::exp(dt * state.angular_velocity_body),
          state.T_odom_body.translation + dt * state.velocity_odom};
}

}  // namespace

void OdomJoiner::carryOn(LocalState& state) {
  const bool has_position = state.quality != LocalState::Quality::kAttitudeOnly;
  if (pending_ && last_) join(state, *pending_);
  if (has_position) pending_.reset();
  if (T_odom_stage_) moveToFrame(*T_odom_stage_, state);
  if (!state.pose_covariance.isZero(0)) state.pose_covariance += inherited_covariance_;
  state.reset_counter += counter_offset_;
  if (has_position) last_ = state;
}

bool OdomJoiner::disagreesOnTilt(const LocalState& other) const {
  if (!last_ || !last_->gravity_aligned || !other.gravity_aligned) return false;
  const auto up_body = [](const Pose& T_odom_body) { return T_odom_body.rotation.conjugate() * Vector3::UnitZ(); };
  return so3::angleBetween(up_body(extrapolate(*last_, other.t_ns)), up_body(other.T_odom_body)) >
         kLargestSeamlessTiltRad;
}

void OdomJoiner::join(const LocalState& first, Join how) {
  const Pose T_odom_body = how == Join::kBroken ? last_->T_odom_body : extrapolate(*last_, first.t_ns);
  T_odom_stage_ = joinFrames(T_odom_body, first.T_odom_body, first.gravity_aligned);

  const double tilt_rad = T_odom_body.rotation.angularDistance(T_odom_stage_->rotation * first.T_odom_body.rotation);
  const bool is_seamless =
      how == Join::kSeamless && first.metric && last_->metric && tilt_rad <= kLargestSeamlessTiltRad;
  inherited_covariance_ = is_seamless ? last_->pose_covariance : Matrix6::Zero();
  counter_offset_ = last_->reset_counter + (is_seamless ? 0 : 1) - first.reset_counter;
}

}  // namespace reckon
