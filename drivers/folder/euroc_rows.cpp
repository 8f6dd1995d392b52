#include "drivers/folder/euroc_rows.h"

#include <algorithm>

#include "drivers/trajectory/pose_cells.h"

namespace reckon {
namespace {

/// An optional field is absent if its first cell is empty.
void readCells(const TableReader& row, std::size_t first, const Field& field, FieldValue& value) {
  value.present = !value.optional || row.optionalNumber(first, field.quantity).has_value();
  if (!value.present) return;
  if (value.isRotation()) {
    std::ranges::copy(rotationFromCells(row, first, QuaternionOrder::kWFirst).coeffs(), value.numbers.begin());
    return;
  }
  for (std::size_t i = 0; i < value.numbers.size(); ++i) value.numbers[i] = row.number(first + i, field.quantity);
}

/// The first column of a field that goes by header. A name that is too near the end, such as that of a lone
/// `velocity`, means something else.
std::optional<std::size_t> columnByHeader(const TableReader& row, std::size_t cells_in_order, const Field& field,
                                          const FieldValue& value) {
  if (field.column != Field::Column::kByHeader) return std::nullopt;
  const std::optional<std::size_t> first = row.columnNamed(field.name, cells_in_order);
  return first && *first + value.numbers.size() <= row.width() ? first : std::nullopt;
}

template <typename Spec>
requires HasPixels<typename Spec::Sample>
typename Spec::Sample parseRow(const TableReader& row, const Spec& /*spec*/) {
  row.expectCells(2, 2);
  return {row.nanoseconds(0)};
}

template <typename Spec>
typename Spec::Sample parseRow(const TableReader& row, const Spec& spec) {
  typename Spec::Sample sample;
  std::size_t needed = 1;
  std::size_t in_order = 1;
  forEachField(sample, [&](const Field& field, const FieldValue& value) {
    if (field.column != Field::Column::kInOrder) return;
    in_order += value.numbers.size();
    if (!value.optional) needed = in_order;
  });
  std::size_t most = in_order;
  forEachField(sample, [&](const Field& field, const FieldValue& value) {
    if (const auto first = columnByHeader(row, in_order, field, value)) {
      most = std::max(most, *first + value.numbers.size());
    }
  });
  row.expectCells(needed, most);

  sample.t_ns = row.nanoseconds(0);
  std::size_t next = 1;
  forEachField(sample, [&](const Field& field, FieldValue& value) {
    if (const auto first = columnByHeader(row, in_order, field, value)) readCells(row, *first, field, value);
    if (field.column != Field::Column::kInOrder) return;
    readCells(row, next, field, value);
    next += value.numbers.size();
  });
  if constexpr (requires { spec.fromInputs(sample); }) return spec.fromInputs(sample);
  return sample;
}

}  // namespace

Reading parseEurocRow(const TableReader& row, const SensorSpec& spec) {
  return std::visit([&](const auto& kind) -> Reading { return parseRow(row, kind); }, spec);
}

}  // namespace reckon
