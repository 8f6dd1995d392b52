#pragma once

#include <memory>

#include "estimator/solver/linear_prior.h"
#include "estimator/solver/problem.h"

namespace reckon {

/// Fixes what no sensor of a window observes, by holding its oldest pose: the position, and the heading or, without
/// gravity, the whole attitude.
///
/// This is kept out of the prior. Were the first pose of the run held there instead, each change of scale would move
/// the whole window by a share of all the way travelled, far from where its variables were pinned. The uncertainty
/// that the gauge hides as it passes from pose to pose is added up here.
class Gauge {
 public:
  Gauge(Variable& pose, bool knows_gravity);

  /// Holds `next` where it is from now on. `covariance` is that pose's under the gauge so far.
  void passTo(Variable& next, const Matrix6& covariance);

  void addTo(Problem& problem) const { problem.add(*hold_, hold_->variables()); }

  /// The covariance that the held pose's own uncertainty in `odom` adds to a pose at `position`.
  Matrix6 driftAt(const Vector3& position) const;

 private:
  void hold(Variable& pose);

  Vector6 held_;  ///< 1 for each coordinate that is held, else 0.
  std::unique_ptr<LinearPrior> hold_;
  Vector3 position_;
  Matrix6 drift_ = Matrix6::Zero();
};

}  // namespace reckon
