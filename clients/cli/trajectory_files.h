#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <vector>

#include "clients/cli/run_digest.h"
#include "daemon/pipeline/outlet.h"
#include "drivers/trajectory/trajectory_file.h"

namespace reckon {

constexpr const char* kOdometryFile = "odometry.tum";
constexpr const char* kGlobalFile = "global.tum";
constexpr const char* kSmoothedFile = "smoothed.tum";

/// A trajectory with at least a pose a second. A stage steps only when a sample comes, so where none did, this fills
/// in.
class GaplessTrajectory {
 public:
  enum class Fill {
    kCarryOn,  ///< With the motion before the gap, which is all that was known at the time.
    kJoinUp,   ///< From both ends.
  };

  GaplessTrajectory(const std::filesystem::path& path, Fill fill) : writer_(path), fill_(fill) {}

  void write(const StampedPose& pose);
  void flush() { writer_.flush(); }
  std::size_t size() const { return size_; }

 private:
  Pose poseInGap(TimeNs t_ns, const StampedPose& after) const;

  TumWriter writer_;
  Fill fill_;
  std::optional<StampedPose> last_;
  Vector6 twist_ = Vector6::Zero();  ///< Of the last step, a second.
  std::size_t size_ = 0;
};

/// Writes a run's steps as they come, so that an interrupted run leaves what it had, and digests them for the
/// report.
class TrajectoryFiles final : public Outlet {
 public:
  void open(const std::filesystem::path& folder);
  void close(const std::vector<StampedPose>& smoothed);

  void step(const LocalState& state) override;
  void globalStep(const GlobalState& state) override;
  void fix(const std::string& /*sensor*/, const JudgedFix& fix) override { digest_.add(fix); }
  void event(const Event& event) override;

  std::size_t poses() const { return odometry_->size(); }
  bool hasGlobal() const { return global_.has_value(); }
  /// Once the pipeline has finished.
  const RunDigest& digest() const { return digest_; }

 private:
  std::filesystem::path folder_;
  std::optional<GaplessTrajectory> odometry_;
  std::optional<GaplessTrajectory> global_;
  RunDigest digest_;
};

}  // namespace reckon
