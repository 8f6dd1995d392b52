#pragma once

#include <algorithm>
#include <span>

namespace reckon {

/// Of an even number, the upper of the middle two. It reorders `values`, of which there must be one.
inline double medianInPlace(std::span<double> values) {
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

}  // namespace reckon
