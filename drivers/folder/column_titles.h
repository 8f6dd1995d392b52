#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace reckon {

/// What a column's title says that it holds.
struct ColumnTitle {
  std::string quantity;         ///< Such as latitude or gyro_x.
  std::optional<double> scale;  ///< From the unit that it names, if any, to ours: SI, degrees of a place, µT or ns.
};

/// Nothing for a title that is not known. A bare x, y or z is an axis of `vector`, such as gyro, unless that is empty.
std::optional<ColumnTitle> readColumnTitle(std::string_view title, std::string_view vector);

}  // namespace reckon
