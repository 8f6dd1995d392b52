#pragma once

#include <functional>

#include "estimator/core/matrix.h"

namespace reckon {

/// Central differences of `function` about a zero argument of `size` coordinates.
inline MatrixX numericJacobian(int size, const std::function<VectorX(const VectorX&)>& function, double step = 1e-6) {
  MatrixX jacobian(function(VectorX::Zero(size)).size(), size);
  for (int i = 0; i < size; ++i) {
    const VectorX delta = step * VectorX::Unit(size, i);
    jacobian.col(i) = (function(delta) - function(-delta)) / (2 * step);
  }
  return jacobian;
}

}  // namespace reckon
