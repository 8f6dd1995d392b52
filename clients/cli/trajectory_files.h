#pragma once

#include <cstddef>
#include <filesystem>
#include <fstream>
#include <map>
#include <optional>
#include <vector>

#include "clients/cli/claimed_trajectory.h"
#include "clients/cli/run_digest.h"
#include "daemon/pipeline/outlet.h"

namespace reckon {

constexpr const char* kOdometryFile = "odometry.tum";
constexpr const char* kGlobalFile = "global.tum";
constexpr const char* kSmoothedFile = "smoothed.tum";
constexpr const char* kEventsFile = "events.jsonl";

/// Writes a run's steps as they come, so that an interrupted run leaves what it had, and digests them for the
/// report.
class TrajectoryFiles final : public Outlet {
 public:
  /// `also` is given the steps too, unless it is null.
  explicit TrajectoryFiles(Outlet* also) : also_(also) {}

  void open(const std::filesystem::path& folder);
  void close(const std::vector<SmoothedPose>& smoothed);

  void step(const LocalState& state) override;
  void globalStep(const GlobalState& state) override;
  void fix(const std::string& /*sensor*/, const JudgedFix& fix) override { digest_.add(fix); }
  void event(const Event& event) override;

  std::size_t poses() const { return odometry_->size(); }
  bool hasGlobal() const { return global_.has_value(); }
  /// Once the pipeline has finished.
  const RunDigest& digest() const { return digest_; }

 private:
  Outlet* also_;
  std::filesystem::path folder_;
  std::optional<ClaimedTrajectory> odometry_;
  std::optional<ClaimedTrajectory> global_;
  std::ofstream events_;
  /// The quality and the reset counter of the steps, from each time at which either changed.
  std::map<TimeNs, std::pair<LocalState::Quality, std::uint32_t>> standing_;
  RunDigest digest_;
};

}  // namespace reckon
