#pragma once

#include <deque>
#include <optional>

#include "estimator/local/map_alignment.h"
#include "estimator/model/kinematics.h"

namespace reckon {

/// The last seconds of the global pose, as it was published.
class SolutionHistory {
 public:
  struct Point {
    TimeNs t_ns = 0;
    Pose T_map_body;
    Vector3 velocity_map = Vector3::Zero();
    Vector3 angular_velocity_body = Vector3::Zero();
    Vector2 corrections = Vector2::Zero();  ///< The sum of the jumps by which alignments have moved it so far.
    double variance = 0;                    ///< Of the position, along the worse horizontal axis.
    double heading_sigma_rad = 0;

    Kinematics body() const {
      return {T_map_body.translation, T_map_body.rotation.matrix(), velocity_map, angular_velocity_body};
    }
  };

  /// `alignment` holds for `local`, which has a position. Stamps rise.
  void add(const LocalState& local, const MapAlignment& alignment);

  bool empty() const { return points_.empty(); }
  const Point& newest() const { return points_.back(); }
  /// Nothing outside the history, or in a gap of it.
  std::optional<Point> at(TimeNs t_ns) const;

 private:
  Vector3 predicted(const LocalState& local) const;

  std::deque<Point> points_;
  MapAlignment alignment_;
};

}  // namespace reckon
