#include "clients/cli/trajectory_files.h"

#include "daemon/process/log.h"

namespace reckon {

void GaplessTrajectory::write(const StampedPose& pose) {
  constexpr TimeNs kLongestStepNs = kSecondNs;
  constexpr TimeNs kLongestFilledNs = 60 * kSecondNs;  // More is a jump of the clock.
  const TimeNs step_ns = last_ ? pose.t_ns - last_->t_ns : 0;
  if (step_ns > kLongestStepNs && step_ns <= kLongestFilledNs) {
    const TimeNs parts = step_ns / kLongestStepNs + 1;
    for (TimeNs part = 1; part < parts; ++part, ++size_) {
      const TimeNs t_ns = last_->t_ns + step_ns * part / parts;
      writer_.write({t_ns, poseInGap(t_ns, pose)});
    }
  }
  if (step_ns > 0) twist_ = (last_->pose.inverse() * pose.pose).log() / toSeconds(step_ns);
  writer_.write(pose);
  last_ = pose;
  ++size_;
}

Pose GaplessTrajectory::poseInGap(TimeNs t_ns, const StampedPose& after) const {
  const double elapsed_s = toSeconds(t_ns - last_->t_ns);
  if (fill_ == Fill::kCarryOn) return last_->pose * Pose::exp(elapsed_s * twist_);
  return interpolate(last_->pose, after.pose, elapsed_s / toSeconds(after.t_ns - last_->t_ns));
}

void TrajectoryFiles::open(const std::filesystem::path& folder) {
  folder_ = folder;
  odometry_.emplace(folder / kOdometryFile, GaplessTrajectory::Fill::kCarryOn);
}

void TrajectoryFiles::close(const std::vector<StampedPose>& smoothed) {
  odometry_->flush();
  if (global_) global_->flush();
  if (smoothed.empty()) return;
  GaplessTrajectory file(folder_ / kSmoothedFile, GaplessTrajectory::Fill::kJoinUp);
  for (const StampedPose& pose : smoothed) file.write(pose);
  file.flush();
}

void TrajectoryFiles::step(const LocalState& state) {
  if (state.quality == LocalState::Quality::kAttitudeOnly) return;
  odometry_->write({state.t_ns, state.T_odom_body});
  digest_.add(state);
}

void TrajectoryFiles::globalStep(const GlobalState& state) {
  if (!global_) global_.emplace(folder_ / kGlobalFile, GaplessTrajectory::Fill::kCarryOn);
  global_->write({state.t_ns, state.T_map_body});
  digest_.add(state);
}

void TrajectoryFiles::event(const Event& event) {
  log::event(event);
  digest_.add(event);
}

}  // namespace reckon
