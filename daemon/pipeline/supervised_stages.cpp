#include "daemon/pipeline/supervised_stages.h"

#include <stdexcept>
#include <type_traits>
#include <utility>

#include "estimator/geometry/so3.h"

namespace reckon {
namespace {

bool isFiniteState(const LocalState& state) {
  return state.T_odom_body.isFinite() && state.velocity_odom.allFinite() && state.angular_velocity_body.allFinite() &&
         state.pose_covariance.allFinite() && state.velocity_covariance.allFinite() &&
         state.angular_velocity_covariance.allFinite();
}

void moveToFrame(const Pose& T_new_old, LocalState& state) {
  const Matrix3 R = T_new_old.rotation.toRotationMatrix();
  Matrix6 R_twice = Matrix6::Zero();
  R_twice.topLeftCorner<3, 3>() = R_twice.bottomRightCorner<3, 3>() = R;
  state.T_odom_body = T_new_old * state.T_odom_body;
  state.velocity_odom = R * state.velocity_odom;
  state.pose_covariance = R_twice * state.pose_covariance * R_twice.transpose();
  state.velocity_covariance = R * state.velocity_covariance * R.transpose();
}

/// The transform that puts `first` where `last` was, and leaves up as it is if that is known.
Pose joinFrames(const Pose& last, const LocalState& first) {
  Quaternion rotation = last.rotation * first.T_odom_body.rotation.inverse();
  if (first.gravity_aligned) rotation = so3::aboutZ(so3::twistAboutZ(rotation));
  return {rotation, last.translation - rotation * first.T_odom_body.translation};
}

class SupervisedLocalStage final : public LocalStage {
 public:
  SupervisedLocalStage(StagePlan::LocalFactory make, Monitor& monitor)
      : make_(std::move(make)), monitor_(monitor), stage_(make_(monitor)) {}

  std::optional<LocalState> add(const Measurement& measurement) override {
    try {
      std::optional<LocalState> state = stage_->add(measurement);
      if (!state) return std::nullopt;
      if (!isFiniteState(*state)) throw std::runtime_error("its state is not finite");
      carryOn(*state);
      return state;
    } catch (const std::exception& error) {
      monitor_.failed(Stage::kLocal, Event::Kind::kReset, error.what());
      stage_ = make_(monitor_);
      earlier_resets_ = last_counter_ + 1;
      needs_join_ = last_pose_.has_value();
      return std::nullopt;
    }
  }

  StageStatus status() const override { return stage_->status(); }

 private:
  void carryOn(LocalState& state) {
    const bool has_position = state.quality != LocalState::Quality::kAttitudeOnly;
    if (needs_join_) {
      T_odom_stage_ = joinFrames(*last_pose_, state);
      needs_join_ = !has_position;
    }
    if (T_odom_stage_) moveToFrame(*T_odom_stage_, state);
    state.reset_counter += earlier_resets_;
    last_counter_ = state.reset_counter;
    if (has_position) last_pose_ = state.T_odom_body;
  }

  StagePlan::LocalFactory make_;
  Monitor& monitor_;
  std::unique_ptr<LocalStage> stage_;
  std::uint32_t earlier_resets_ = 0;
  std::uint32_t last_counter_ = 0;
  std::optional<Pose> last_pose_;
  std::optional<Pose> T_odom_stage_;
  bool needs_join_ = false;
};

class SupervisedGlobalStage final : public GlobalStage {
 public:
  SupervisedGlobalStage(StagePlan::GlobalFactory make, History history, Monitor& monitor)
      : make_(std::move(make)), history_(history), monitor_(monitor), stage_(make_(history, std::nullopt, monitor)) {}

  void add(const Measurement& measurement) override {
    guarded([&] { stage_->add(measurement); });
  }

  std::optional<MapAlignment> add(const LocalState& state) override {
    return guarded([&] {
      std::optional<MapAlignment> alignment = stage_->add(state);
      if (alignment && !(alignment->T_map_anchor.isFinite() && alignment->anchor_covariance.allFinite() &&
                         std::isfinite(alignment->scale))) {
        throw std::runtime_error("its alignment is not finite");
      }
      return alignment;
    });
  }

  StageStatus status() const override { return stage_->status(); }
  std::optional<Geodetic> datum() const override { return stage_->datum(); }

  std::vector<StampedPose> finish() override {
    return guarded([&] { return stage_->finish(); });
  }

 private:
  template <typename Call>
  std::invoke_result_t<Call> guarded(const Call& call) {
    try {
      return call();
    } catch (const std::exception& error) {
      monitor_.failed(Stage::kGlobal, Event::Kind::kReset, error.what());
      stage_ = make_(history_, stage_->datum(), monitor_);
      return std::invoke_result_t<Call>();
    }
  }

  StagePlan::GlobalFactory make_;
  History history_;
  Monitor& monitor_;
  std::unique_ptr<GlobalStage> stage_;
};

}  // namespace

std::unique_ptr<LocalStage> superviseLocalStage(StagePlan::LocalFactory make, Monitor& monitor) {
  return std::make_unique<SupervisedLocalStage>(std::move(make), monitor);
}

std::unique_ptr<GlobalStage> superviseGlobalStage(StagePlan::GlobalFactory make, History history, Monitor& monitor) {
  return std::make_unique<SupervisedGlobalStage>(std::move(make), history, monitor);
}

}  // namespace reckon
