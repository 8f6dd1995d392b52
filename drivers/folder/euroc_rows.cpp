#include "drivers/folder/euroc_rows.h"

#include "drivers/trajectory/pose_cells.h"

namespace reckon {
namespace {

Vector3 vectorFromCells(const TableReader& row, std::size_t first, std::string_view name) {
  const double x = row.number(first, name);
  const double y = row.number(first + 1, name);
  return {x, y, row.number(first + 2, name)};
}

Image parseRow(const TableReader& row, const CameraSpec& /*spec*/) {
  row.expectCells(2, 2);
  return {row.nanoseconds(0)};
}

ImuSample parseRow(const TableReader& row, const ImuSpec& /*spec*/) {
  row.expectCells(7, 7);
  return {row.nanoseconds(0), vectorFromCells(row, 1, "angular rate"), vectorFromCells(row, 4, "specific force")};
}

GnssFix parseRow(const TableReader& row, const GnssSpec& /*spec*/) {
  constexpr double kMaxSatellites = 255;
  row.expectCells(1, 10);
  GnssFix fix{.t_ns = row.nanoseconds(0),
              .latitude_deg = row.number(1, "latitude"),
              .longitude_deg = row.number(2, "longitude"),
              .height_m = row.optionalNumber(3, "height"),
              .sigma_horizontal_m = row.optionalNumber(4, "horizontal sigma"),
              .sigma_vertical_m = row.optionalNumber(5, "vertical sigma"),
              .velocity_up = row.optionalNumber(9, "velocity up")};
  if (const auto count = row.optionalNumber(6, "satellites"); count && *count >= 0 && *count <= kMaxSatellites) {
    fix.satellites = static_cast<int>(*count);
  }
  const auto east = row.optionalNumber(7, "velocity east");
  const auto north = row.optionalNumber(8, "velocity north");
  if (east && north) fix.velocity_east_north = Vector2(*east, *north);
  return fix;
}

BarometerSample parseRow(const TableReader& row, const BarometerSpec& /*spec*/) {
  row.expectCells(2, 3);
  return {row.nanoseconds(0), row.number(1, "pressure"), row.optionalNumber(2, "temperature")};
}

MagnetometerSample parseRow(const TableReader& row, const MagnetometerSpec& /*spec*/) {
  row.expectCells(4, 4);
  return {row.nanoseconds(0), vectorFromCells(row, 1, "field")};
}

WheelSample parseRow(const TableReader& row, const WheelSpec& spec) {
  row.expectCells(3, 3);
  const TimeNs t_ns = row.nanoseconds(0);
  const double first = row.number(1, "speed");
  return wheelSample(spec, t_ns, first, row.number(2, "the second value"));
}

OdometrySample parseRow(const TableReader& row, const OdometrySpec& /*spec*/) {
  row.expectCells(8, 8);
  return {row.nanoseconds(0), poseFromCells(row, QuaternionOrder::kWFirst)};
}

PoseFix parseRow(const TableReader& row, const PoseFixSpec& /*spec*/) {
  row.expectCells(4, 9);
  PoseFix fix{.t_ns = row.nanoseconds(0),
              .position_map = vectorFromCells(row, 1, "position"),
              .position_sigma_m = row.optionalNumber(8, "sigma")};
  if (!row.cell(4).empty()) fix.R_map_sensor = poseFromCells(row, QuaternionOrder::kWFirst).rotation;
  return fix;
}

}  // namespace

Reading parseEurocRow(const TableReader& row, const SensorSpec& spec) {
  return std::visit([&](const auto& kind) -> Reading { return parseRow(row, kind); }, spec);
}

}  // namespace reckon
