#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <vector>

#include "estimator/geodesy/map_frame.h"
#include "estimator/local/local_state.h"

namespace reckon {

/// The body on the Earth at one instant.
struct GlobalState {
  TimeNs t_ns = 0;
  Pose T_map_body;
  Matrix6 pose_covariance = Matrix6::Zero();  ///< As in Pose::plus: along and about the axes of `map`.
  Vector3 velocity_map = Vector3::Zero();
  LocalState::Quality quality = LocalState::Quality::kTracking;  ///< That of the local state, as is the counter.
  std::uint32_t reset_counter = 0;
  /// Of the body's origin. Nothing where `map` has no datum, as with motion capture alone.
  std::optional<Geodetic> position;
  std::optional<Geodetic> datum;
  /// Of body x, clockwise from true north at the vehicle (with no datum, from y of `map`), in [0, 2π).
  double heading_rad = 0;
  double heading_sigma_rad = 0;
  bool heading_known = false;       ///< If not, the heading is a guess and its sigma is wide.
  std::optional<double> fix_age_s;  ///< Since the last position fix that was accepted, if any was.
  double horizontal_protection_level_m = 0;
  Pose T_map_odom;                         ///< T_map_body = T_map_odom * T_odom_body, at this instant.
  Vector3 velocity_enu = Vector3::Zero();  ///< Along east, north and up at the vehicle; with no datum, as in `map`.
};

/// Where a user says that `odom` lies in `map`, and how well the body's pose is known by that.
struct ManualAlignment {
  Pose T_map_odom;
  double sigma_m = 0;
  double sigma_yaw_rad = 0;
};

/// The radius that a Gaussian horizontal error exceeds with a probability of at most 1e-5, for this standard deviation
/// along its major axis. That circle encloses the error ellipse of the same probability.
///
///   radius = sqrt(χ²(2 rows, 1e-5)) * major_sigma
double horizontalProtectionLevel(double major_sigma_m);

/// The body in `map` at one instant, as the whole run shows it.
struct SmoothedPose : StampedPose {
  Vector3 velocity_map = Vector3::Zero();
  Vector3 position_sigma = Vector3::Zero();
  double yaw_sigma_rad = 0;
};

inline std::vector<StampedPose> posesOf(const std::vector<SmoothedPose>& smoothed) {
  return {smoothed.begin(), smoothed.end()};
}

/// How fast a local stage's error grows, as variances.
struct DriftRates {
  Vector3 position_m2_per_s = Vector3::Zero();
  double rotation_rad2_per_s = 0;
};

/// How far a path falls short along its way, as a share, for a heading this uncertain. A linear covariance misses it.
inline double shortfallShare(double heading_variance) { return std::min(heading_variance, 1.0); }

/// The result of one global solve: the similarity that takes `odom` to `map`, held at the newest pose that was solved.
///
///   p_map_body = p_map_anchor + scale * R_map_odom * (p_odom_body - p_odom_anchor)
///
/// A plain value, which any thread may copy and apply.
struct MapAlignment {
  TimeNs t_ns = 0;                  ///< Of the anchor.
  std::uint32_t reset_counter = 0;  ///< It holds for local states with this counter only.
  Pose T_odom_anchor;
  Pose T_map_anchor;
  Matrix6 anchor_covariance = Matrix6::Zero();  ///< Of `T_map_anchor`, as in Pose::plus.
  double scale = 1;                             ///< Metres in one unit of `odom`.
  double scale_sigma = 0;                       ///< As a share of `scale`.
  DriftRates drift;
  bool heading_known = false;
  std::optional<MapFrame> frame;      ///< Nothing where `map` has no datum.
  std::optional<TimeNs> last_fix_ns;  ///< Of the last position fix that was accepted, if any was.
  /// Set while the heading is not known. The way from there is shortened to its mean over all headings that are likely.
  std::optional<Vector3> p_odom_at_fix;

  Pose toMap(const Pose& T_odom_body) const;

  /// Nothing if `local` has no position, or belongs to another start of the local stage.
  std::optional<GlobalState> apply(const LocalState& local) const;
};

}  // namespace reckon
