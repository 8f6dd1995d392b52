#pragma once

#include <cmath>

#include "drivers/text/table_reader.h"
#include "estimator/geometry/pose.h"

namespace reckon {

enum class QuaternionOrder { kWFirst, kWLast };

/// The position and the quaternion that follow a row's timestamp.
inline Pose poseFromCells(const TableReader& row, QuaternionOrder order) {
  constexpr double kNormTolerance = 0.05;
  const Vector3 position{row.number(1, "position x"), row.number(2, "position y"), row.number(3, "position z")};
  const std::size_t w = order == QuaternionOrder::kWFirst ? 4 : 7;
  const std::size_t x = order == QuaternionOrder::kWFirst ? 5 : 4;
  const Quaternion rotation{row.number(w, "quaternion w"), row.number(x, "quaternion x"),
                            row.number(x + 1, "quaternion y"), row.number(x + 2, "quaternion z")};
  if (std::abs(rotation.norm() - 1) > kNormTolerance) row.refuse("malformed_row", "the quaternion's length is not 1");
  return {rotation.normalized(), position};
}

}  // namespace reckon
