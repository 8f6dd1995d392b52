#pragma once

#include <vector>

#include "estimator/core/matrix.h"

namespace reckon {

/// A matrix that keeps its memory when its size changes.
class ReusedMatrix {
 public:
  /// The entries are left undefined.
  Eigen::Map<MatrixX> resize(Eigen::Index rows, Eigen::Index columns) {
    rows_ = rows;
    columns_ = columns;
    if (std::ssize(entries_) < rows * columns) entries_.resize(rows * columns);
    return view();
  }

  Eigen::Map<MatrixX> view() { return {entries_.data(), rows_, columns_}; }
  Eigen::Map<const MatrixX> view() const { return {entries_.data(), rows_, columns_}; }

 private:
  std::vector<double> entries_;
  Eigen::Index rows_ = 0;
  Eigen::Index columns_ = 0;
};

/// sum += weight * a bᵀ, on and below the diagonal; entries above it may be spoilt.
void addToLower(Eigen::Ref<MatrixX> sum, double weight, const Eigen::Ref<const MatrixX>& a,
                const Eigen::Ref<const MatrixX>& b);

/// Replaces the lower triangle of a symmetric matrix with its Cholesky factor. False unless it is positive definite.
bool choleskyInPlace(Eigen::Ref<MatrixX> lower);

/// Solves L x = b in place. Leading zeros cost nothing.
void substituteForward(const Eigen::Ref<const MatrixX>& lower, Eigen::Ref<VectorX> b);

/// Solves Lᵀ x = b in place.
void substituteBackward(const Eigen::Ref<const MatrixX>& lower, Eigen::Ref<VectorX> b);

/// The inverse of a symmetric matrix, or the identity unless it is positive definite.
MatrixX symmetricInverse(MatrixX matrix);

}  // namespace reckon
