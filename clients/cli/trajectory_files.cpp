#include "clients/cli/trajectory_files.h"

#include <array>
#include <cmath>

#include "clients/cli/json.h"
#include "daemon/process/log.h"
#include "estimator/core/errors.h"

namespace reckon {

void TrajectoryFiles::open(const std::filesystem::path& folder) {
  folder_ = folder;
  events_.open(folder / kEventsFile);
  odometry_.emplace(folder / kOdometryFile, ClaimedTrajectory::Fill::kCarryOn);
}

void TrajectoryFiles::close(const std::vector<SmoothedPose>& smoothed) {
  odometry_->flush();
  if (global_) global_->flush();
  if (!events_) throw InputError((folder_ / kEventsFile).string() + ": cannot be written");
  if (smoothed.empty()) return;
  ClaimedTrajectory file(folder_ / kSmoothedFile, ClaimedTrajectory::Fill::kJoinUp);
  for (const SmoothedPose& pose : smoothed) {
    ClaimedPose claimed{pose};
    if (const auto later = standing_.upper_bound(pose.t_ns); later != standing_.begin()) {
      std::tie(claimed.quality, claimed.reset_counter) = std::prev(later)->second;
    }
    file.write(claimed);
  }
  file.flush();
}

void TrajectoryFiles::step(const LocalState& state) {
  if (state.quality == LocalState::Quality::kAttitudeOnly) return;
  const std::pair now(state.quality, state.reset_counter);
  if (standing_.empty() || standing_.rbegin()->second != now) standing_.emplace(state.t_ns, now);
  odometry_->write({{{state.t_ns, state.T_odom_body},
                     state.velocity_odom,
                     positionSigma(state.pose_covariance),
                     std::sqrt(std::max(state.pose_covariance(5, 5), 0.0))},
                    state.quality,
                    state.reset_counter});
  digest_.add(state);
  if (also_ != nullptr) also_->step(state);
}

void TrajectoryFiles::globalStep(const GlobalState& state) {
  if (!global_) {
    global_.emplace(folder_ / kGlobalFile, ClaimedTrajectory::Fill::kCarryOn,
                    ClaimedTrajectory::Columns::kWithProtectionLevelAndFixAge);
  }
  global_->write({{{state.t_ns, state.T_map_body},
                   state.velocity_map,
                   positionSigma(state.pose_covariance),
                   state.heading_sigma_rad},
                  state.quality,
                  state.reset_counter,
                  state.horizontal_protection_level_m,
                  state.fix_age_s});
  digest_.add(state);
  if (also_ != nullptr) also_->globalStep(state);
}

void TrajectoryFiles::event(const Event& event) {
  constexpr std::array kKinds{"notice",      "warning", "sensor_lost",   "sensor_back",
                              "mode_change", "reset",   "alignment_jump"};
  log::event(event);
  digest_.add(event);
  const Json line = {{"t_ns", event.t_ns},
                     {"kind", kKinds.at(static_cast<std::size_t>(event.kind))},
                     {"warning", event.isWarning()},
                     {"sensor", event.sensor},
                     {"message", event.message}};
  events_ << toText(line) << '\n' << std::flush;
}

}  // namespace reckon
