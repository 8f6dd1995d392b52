#pragma once

#include <optional>
#include <vector>

#include "estimator/solver/dense.h"
#include "estimator/solver/problem.h"

namespace reckon {

/// A problem's Gauss-Newton system H δ = -g, with the landmarks eliminated by the Schur complement.
/// What remains is dense, so it suits a few hundred coordinates. Robust losses enter as weights.
class NormalEquations {
 public:
  /// Lays out the system for `problem`, which must stay as it is while this is used. Keeps its memory.
  void bind(const Problem& problem);

  /// Takes Jacobians at the linearisation points and residuals at the values.
  /// Gives the cost, or nothing if a factor fails or is not finite.
  std::optional<double> linearise();

  /// Eliminates the landmarks, with every diagonal entry of H scaled by 1 + `damping`.
  void reduce(double damping);

  /// Of the reduced system, of which only the lower triangle counts. They are the caller's to work in.
  Eigen::Map<MatrixX> hessian() { return reduced_hessian_.view(); }
  Eigen::Map<const MatrixX> hessian() const { return reduced_hessian_.view(); }
  Eigen::Ref<VectorX> gradient() { return reduced_gradient_.view().col(0); }
  /// Where a variable other than a landmark starts in the reduced system.
  int offsetOf(const Variable& variable) const { return slots_[problem_->indexOf(variable)]; }

  /// Moves all variables by the solution `delta` of the reduced system, and gives the fall in cost that H predicts.
  double step(const Eigen::Ref<const VectorX>& delta);

 private:
  using Coupling = Eigen::Map<Eigen::Matrix<double, Eigen::Dynamic, kLandmarkSize>>;

  struct LandmarkSystem {
    Variable* variable;
    int first_row;  ///< Of the stretch of the dense system that holds all else that its factors take.
    int end_row = 0;
    int coupling_start = 0;
    Matrix3 hessian;
    Vector3 gradient;
    Matrix3 inverse;  ///< Of the damped Hessian.
  };

  template <bool TakesVector>
  std::optional<double> addLandmarkFactor(const Problem::Factor& factor);
  std::optional<double> addDenseFactor(const Problem::Factor& factor);
  /// H's block between a landmark and its stretch of poses.
  Coupling couplingOf(const LandmarkSystem& landmark);
  bool takesLandmark(const Problem::Factor& factor) const;

  const Problem* problem_ = nullptr;
  std::vector<int> slots_;  ///< For each variable: its index in `landmarks_`, or its offset in the dense system.
  std::vector<LandmarkSystem> landmarks_;
  std::vector<double> couplings_;
  ReusedMatrix hessian_, reduced_hessian_, gradient_, reduced_gradient_;

  // Scratch space for one factor or landmark.
  std::vector<const double*> values_, linearisation_points_;
  std::vector<double*> jacobian_blocks_;
  std::vector<double> jacobian_storage_;
  ReusedMatrix stacked_, product_;
};

}  // namespace reckon
