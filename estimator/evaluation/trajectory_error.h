#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "estimator/geometry/pose.h"

namespace reckon {

/// An estimated pose, and the reference interpolated to its time.
struct PosePair {
  TimeNs t_ns = 0;
  Pose reference;
  Pose estimate;
};

/// Pairs each estimated pose that lies within the reference's span. Both are by rising time.
std::vector<PosePair> pairByTime(std::span<const StampedPose> reference, std::span<const StampedPose> estimate);

/// What may differ between the estimate's world frame and the reference's. kYaw is a turn about z and a translation.
enum class Alignment { kSe3, kSim3, kYaw, kNone };

struct ErrorStatistics {
  double rmse = 0;
  double mean = 0;
  double median = 0;
  double max = 0;
};

/// Das and Dubbelman's measures, on the horizontal offsets e = estimate - reference.
struct PlanarError {
  double max_offset_m = 0;  ///< max |e|
  double accuracy_m = 0;    ///< |mean e|
  double precision_m = 0;   ///< √(Σ |e - mean e|² / (n - 1))
};

struct AbsoluteError {
  ErrorStatistics position_m;
  PlanarError planar;
  double scale = 1;               ///< What the estimate must be multiplied by to fit best. Only kSim3 applies it.
  double coverage = 0;            ///< The share of the reference's span that has poses, at least one a second.
  std::vector<PosePair> aligned;  ///< The pairs that were scored, with the estimate in the reference's frame.
};

/// Absolute trajectory error after a least-squares alignment of positions. Throws InputError if fewer than three
/// poses overlap the reference.
AbsoluteError absoluteError(std::span<const StampedPose> reference, std::span<const StampedPose> estimate,
                            Alignment alignment = Alignment::kSe3);

/// The error of the motion from each pose to the first that is at least `interval_ns` later.
struct RelativeError {
  ErrorStatistics translation_m;
  ErrorStatistics rotation_rad;
  std::size_t intervals = 0;
};

/// Nothing if the pairs span less than the interval.
std::optional<RelativeError> relativeError(std::span<const PosePair> pairs, TimeNs interval_ns = kSecondNs);

/// KITTI's measure: the mean error over segments of 100, 200, ... 800 m, each divided by its length.
struct Drift {
  double translation_percent = 0;
  double rotation_deg_per_m = 0;
  std::size_t segments = 0;
};

/// Nothing if the reference travels less than 100 m.
std::optional<Drift> kittiDrift(std::span<const PosePair> pairs);

}  // namespace reckon
