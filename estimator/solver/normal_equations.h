#pragma once

#include <optional>
#include <vector>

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

  /// Of the reduced system. Only the lower triangle is filled.
  const MatrixX& hessian() const { return reduced_hessian_; }
  const VectorX& gradient() const { return reduced_gradient_; }
  /// Where a variable other than a landmark starts in the reduced system.
  int offsetOf(const Variable& variable) const { return slots_[problem_->indexOf(variable)]; }

  /// Moves all variables by the solution `delta` of the reduced system, and gives the fall in cost that H predicts.
  double step(const VectorX& delta);

 private:
  /// H's block between a pose and a landmark.
  struct Coupling {
    int pose_offset;
    Matrix<kPoseTangentSize, kLandmarkSize> block;
  };

  struct LandmarkSystem {
    Variable* variable;
    int first_coupling = 0;
    int coupling_count = 0;
    Matrix3 hessian;
    Vector3 gradient;
    Matrix3 inverse;  ///< Of the damped Hessian.
  };

  std::optional<double> addLandmarkFactor(const Problem::Factor& factor);
  std::optional<double> addDenseFactor(const Problem::Factor& factor);
  Coupling& couplingOf(LandmarkSystem& landmark, int pose_offset);
  std::span<const Coupling> couplingsOf(const LandmarkSystem& landmark) const;
  bool takesLandmark(const Problem::Factor& factor) const;

  const Problem* problem_ = nullptr;
  std::vector<int> slots_;  ///< For each variable: its index in `landmarks_`, or its offset in the dense system.
  std::vector<LandmarkSystem> landmarks_;
  std::vector<Coupling> couplings_;
  MatrixX hessian_, reduced_hessian_;
  VectorX gradient_, reduced_gradient_;

  // Scratch space for one dense factor.
  std::vector<const double*> values_, linearisation_points_;
  std::vector<double*> jacobian_blocks_;
  std::vector<double> jacobian_storage_, stacked_storage_, product_storage_;
};

}  // namespace reckon
