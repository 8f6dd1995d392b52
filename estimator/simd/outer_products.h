#pragma once

#include <cstddef>

namespace reckon::simd {

/// A matrix that lies in memory column by column.
template <typename Number>
struct Columns {
  Number* data;
  std::ptrdiff_t stride;
};

/// sum += weight * a bᵀ, on and below the diagonal; entries above it may be spoilt. `sum` is `size` square, and `a` and
/// `b` are `size` by `rank`.
void addOuterProducts(Columns<double> sum, double weight, Columns<const double> a, Columns<const double> b, int size,
                      int rank);

}  // namespace reckon::simd
