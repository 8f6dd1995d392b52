#pragma once

#include <list>
#include <memory>
#include <optional>
#include <vector>

#include <ceres/cost_function.h>

#include "estimator/core/reporter.h"
#include "estimator/global/local_step.h"
#include "estimator/model/observation.h"
#include "estimator/sensors/measurement.h"
#include "estimator/solver/variable.h"

namespace reckon {

/// What is kept of each local state.
struct PathPoint {
  TimeNs t_ns = 0;
  Pose T_odom_body;
  Vector3 velocity_odom = Vector3::Zero();
  Vector3 angular_velocity_body = Vector3::Zero();
};

struct GraphFactor {
  std::unique_ptr<ceres::CostFunction> cost;
  std::vector<Variable*> variables;
  bool robust = false;
  bool absorbed = false;  ///< Into the window's prior.
};

/// The samples of one quantity of one sensor over about a second, merged and tied to a node.
struct Tie {
  SensorId sensor = 0;
  int quantity = 0;  ///< 0 is the sensor's main one, by which its samples are counted.
  Observation observation;
  std::vector<Measurement> samples;  ///< Those of a main quantity, until they are reported.
  bool accepted = true;

  std::optional<Variable> error;  ///< The observation's error states, if it has any.
  GraphFactor error_link;         ///< To the error of the tie before, or else its prior.
  GraphFactor measurement;
};

/// One pose of the graph. Factors refer to it by address.
struct Node {
  Node(LocalState state, const Variable& first_pose, const Variable& first_errors)
      : local(std::move(state)), pose(first_pose), errors(first_errors) {}

  TimeNs time() const { return local.t_ns; }
  bool isInflated() const { return inflation > 1; }

  LocalState local;
  std::vector<PathPoint> path;  ///< Since the node before, and ending with `local`.
  LocalStep step;               ///< From the node before.

  Variable pose;    ///< The body's position in `map`, and the rotation of `odom`. The GraphMotion gives its form.
  Variable errors;  ///< The local stage's systematic errors, likewise. The first is the logarithm of the scale.
  Matrix3 R_map_level = Matrix3::Identity();  ///< The least rotation that takes z to the vertical of the place.
  bool reversed = false;                      ///< The vehicle moves against the direction that its odometry gives.
  double inflation = 1;                       ///< Multiplies the variances of a measured step.
  bool settled = false;  ///< Rotation and scale are near enough for the solver to do without a first guess.

  std::vector<GraphFactor> links;  ///< To the node before, and priors.
  GraphFactor tilt;
  std::list<Tie> ties;
};

}  // namespace reckon
