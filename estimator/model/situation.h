#pragma once

#include "estimator/geodesy/map_frame.h"
#include "estimator/model/kinematics.h"

namespace reckon {

/// What a stage knows of the vehicle at the time of a sample. A sensor of motion needs `period_s` alone.
struct Situation {
  Kinematics local;     ///< The body in `odom`.
  Placement placement;  ///< The present estimate.
  bool gravity_aligned = false;
  bool is_inertial = false;  ///< Whether the stage knows the acceleration.
  /// The variance, for each axis, of the motion in `map` that `placement` predicts for a second.
  double motion_variance = INFINITY;
  bool has_velocity_aid = true;  ///< False while nothing but positions holds the velocity.
  bool local_is_sound = true;    ///< False once the local motion has proved too poor to judge a sensor by.

  // The Intake fills in the rest.
  double period_s = 1;              ///< Since the sensor's last sample, up to one.
  const MapFrame* frame = nullptr;  ///< Null where `map` has no datum.
  /// A point near the vehicle, and its place. With no datum its height is its z, and its axes are those of `map`.
  Vector3 near_map = Vector3::Zero();
  MapFrame::Place near{{}, Matrix3::Identity()};

  Vector3 up() const { return near.R_map_enu.col(2); }
  Vector3 velocityMap() const { return placement.toMap(local).velocity; }
};

}  // namespace reckon
