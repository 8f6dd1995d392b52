#pragma once

#include <cmath>

#include "drivers/text/table_reader.h"
#include "estimator/geometry/pose.h"

namespace reckon {

enum class QuaternionOrder { kWFirst, kWLast };

/// The quaternion in the four cells from `first` on.
inline Quaternion rotationFromCells(const TableReader& row, std::size_t first, QuaternionOrder order) {
  constexpr double kNormTolerance = 0.05;
  const std::size_t w = order == QuaternionOrder::kWFirst ? first : first + 3;
  const std::size_t x = order == QuaternionOrder::kWFirst ? first + 1 : first;
  const Quaternion rotation{row.number(w, "quaternion w"), row.number(x, "quaternion x"),
                            row.number(x + 1, "quaternion y"), row.number(x + 2, "quaternion z")};
  if (std::abs(rotation.norm() - 1) > kNormTolerance) row.refuse("malformed_row", "the quaternion's length is not 1");
  return rotation.normalized();
}

/// The position and the quaternion that follow a row's timestamp.
inline Pose poseFromCells(const TableReader& row, QuaternionOrder order) {
  const Vector3 position{row.number(1, "position x"), row.number(2, "position y"), row.number(3, "position z")};
  return {rotationFromCells(row, 4, order), position};
}

}  // namespace reckon
