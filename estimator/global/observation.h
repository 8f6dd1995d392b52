#pragma once

#include <limits>
#include <optional>
#include <vector>

#include "estimator/geometry/pose.h"

namespace reckon {

/// What is kept of each local state.
struct PathPoint {
  TimeNs t_ns = 0;
  Pose T_odom_body;
  Vector3 velocity_odom = Vector3::Zero();
  Vector3 angular_velocity_body = Vector3::Zero();
};

/// Where `odom` lies in `map`, about one point of the path.
struct Placement {
  Vector3 p_odom = Vector3::Zero();
  Vector3 p_map = Vector3::Zero();
  Matrix3 R_map_odom = Matrix3::Identity();
  double scale = 1;  ///< Negative where the vehicle reverses and its odometry does not know.

  Vector3 toMap(const Vector3& point_odom) const { return p_map + scale * (R_map_odom * (point_odom - p_odom)); }
};

/// The part of a sensor's error that lasts from sample to sample: a Gauss-Markov process on each axis, plus a walk.
struct LastingError {
  Vector3 sigma = Vector3::Ones();
  double correlation_s = std::numeric_limits<double>::infinity();
  Vector3 walk_variance_per_s = Vector3::Zero();
  bool may_step = false;  ///< Whether a run of rejections means that the error has stepped, and is to be found anew.
};

/// What a global sensor says, in the one form that the graph knows: a vector known in `odom`, measured in `map`.
///
///   predicted = placement.toMap(scaled_odom) + R_map_odom * rigid_odom     for a point
///   predicted = R_map_odom * (scale * scaled_odom + rigid_odom)            for a velocity or a direction
///   r = (axes * (predicted - measured_map) + lasting error) / sigma        in its first `rows` rows
///
/// The three vectors enter linearly, so the mean of several observations is one too, exactly.
struct Observation {
  enum class Kind { kPoint, kVelocity, kDirection };

  Kind kind = Kind::kPoint;
  TimeNs t_ns = 0;
  Vector3 scaled_odom = Vector3::Zero();  ///< In the unit of `odom`.
  Vector3 rigid_odom = Vector3::Zero();   ///< What no scale touches, such as a lever arm.
  Vector3 measured_map = Vector3::Zero();
  Matrix3 axes = Matrix3::Identity();  ///< Orthonormal rows.
  int rows = 3;
  Vector3 sigma = Vector3::Ones();  ///< Of the error that does not last, for a second's worth of samples.
  std::optional<LastingError> lasting;
  double seconds = 1;    ///< The time that it stands for, up to one. Dense samples share a second's weight.
  bool trusted = false;  ///< If so, neither a gate nor a robust loss applies.

  bool fixesPosition() const { return kind == Kind::kPoint && rows == 3; }

  Vector3 predicted(const Placement& placement) const;

  /// axes * (predicted - measured_map), with zeros past `rows`.
  Vector3 miss(const Placement& placement) const;

  /// Of the whole error, lasting or not.
  Vector3 totalSigma() const;
};

/// Removes those of a second's observations that stand far from their median, and gives them.
std::vector<Observation> removeSpikes(std::vector<Observation>& observations, const Placement& placement);

/// The weighted mean of observations of one quantity. There is at least one.
Observation merge(const std::vector<Observation>& observations);

}  // namespace reckon
