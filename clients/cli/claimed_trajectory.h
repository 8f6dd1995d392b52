#pragma once

#include <filesystem>
#include <fstream>
#include <optional>

#include "drivers/trajectory/trajectory_file.h"
#include "estimator/local/map_alignment.h"

namespace reckon {

/// A pose with what was claimed of it.
struct ClaimedPose : SmoothedPose {
  LocalState::Quality quality = LocalState::Quality::kTracking;
  std::uint32_t reset_counter = 0;
  // Of a pose in `map`, as it was published.
  double horizontal_protection_level_m = 0;
  std::optional<double> fix_age_s;
};

/// A trajectory as a .tum file, and as a .csv file beside it that has the claims too. It has at least a pose a second:
/// a stage steps only when a sample comes, so where none did, this fills in, and calls that coasting.
class ClaimedTrajectory {
 public:
  enum class Fill {
    kCarryOn,  ///< With the motion before the gap, which is all that was known at the time.
    kJoinUp,   ///< From both ends.
  };

  enum class Columns { kCommon, kWithProtectionLevelAndFixAge };

  /// Both throw InputError if a file cannot be written.
  ClaimedTrajectory(const std::filesystem::path& tum_file, Fill fill, Columns columns = Columns::kCommon);
  void flush();

  void write(const ClaimedPose& pose);
  std::size_t size() const { return size_; }

 private:
  ClaimedPose poseInGap(TimeNs t_ns, const ClaimedPose& after) const;
  void writeRow(const ClaimedPose& pose);

  TumWriter tum_;
  std::filesystem::path csv_file_;
  std::ofstream csv_;
  Fill fill_;
  Columns columns_;
  std::optional<ClaimedPose> last_;
  Vector6 twist_ = Vector6::Zero();  ///< Of the last step, a second.
  std::size_t size_ = 0;
};

}  // namespace reckon
