#include "estimator/solver/dense.h"

#include <algorithm>
#include <cmath>

#include "estimator/simd/outer_products.h"

namespace reckon {

void addToLower(Eigen::Ref<MatrixX> sum, double weight, const Eigen::Ref<const MatrixX>& a,
                const Eigen::Ref<const MatrixX>& b) {
  simd::addOuterProducts({sum.data(), sum.outerStride()}, weight, {a.data(), a.outerStride()},
                         {b.data(), b.outerStride()}, static_cast<int>(a.rows()), static_cast<int>(a.cols()));
}

bool choleskyInPlace(Eigen::Ref<MatrixX> lower) {
  constexpr Eigen::Index kPanel = 6;
  const Eigen::Index size = lower.rows();
  for (Eigen::Index first = 0; first < size; first += kPanel) {
    const Eigen::Index end = std::min(first + kPanel, size);
    for (Eigen::Index j = first; j < end; ++j) {
      auto column = lower.col(j).tail(size - j);
      for (Eigen::Index k = first; k < j; ++k) column -= lower(j, k) * lower.col(k).tail(size - j);
      if (!(column[0] > 0) || !std::isfinite(column[0])) return false;
      column *= 1 / std::sqrt(column[0]);
    }
    if (end == size) break;
    const auto panel = lower.block(end, first, size - end, kPanel);
    addToLower(lower.bottomRightCorner(size - end, size - end), -1, panel, panel);
  }
  return true;
}

void substituteForward(const Eigen::Ref<const MatrixX>& lower, Eigen::Ref<VectorX> b) {
  for (Eigen::Index j = 0, below = b.size() - 1; below >= 0; ++j, --below) {
    if (b[j] == 0) continue;
    b[j] /= lower(j, j);
    b.tail(below) -= b[j] * lower.col(j).tail(below);
  }
}

void substituteBackward(const Eigen::Ref<const MatrixX>& lower, Eigen::Ref<VectorX> b) {
  for (Eigen::Index j = b.size() - 1, below = 0; j >= 0; --j, ++below) {
    b[j] = (b[j] - lower.col(j).tail(below).dot(b.tail(below))) / lower(j, j);
  }
}

MatrixX symmetricInverse(MatrixX matrix) {
  MatrixX inverse = MatrixX::Identity(matrix.rows(), matrix.cols());
  if (!choleskyInPlace(matrix)) return inverse;
  for (auto column : inverse.colwise()) {
    substituteForward(matrix, column);
    substituteBackward(matrix, column);
  }
  return inverse;
}

}  // namespace reckon
