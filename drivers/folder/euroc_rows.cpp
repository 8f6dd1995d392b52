#include "drivers/folder/euroc_rows.h"

#include <algorithm>

#include <fmt/core.h>

#include "drivers/trajectory/pose_cells.h"

namespace reckon {
namespace {

using Cells = std::vector<std::optional<double>>;

Vector3 vectorFromCells(const TableReader& row, std::size_t first, std::string_view name) {
  const double x = row.number(first, name);
  const double y = row.number(first + 1, name);
  return {x, y, row.number(first + 2, name)};
}

std::string_view headerOf(const CameraSpec& /*spec*/) { return "#timestamp [ns],filename"; }

Image parseRow(const TableReader& row, const CameraSpec& /*spec*/) {
  row.expectCells(2, 2);
  return {row.nanoseconds(0)};
}

std::string_view headerOf(const ImuSpec& /*spec*/) {
  return "#timestamp [ns],w_x [rad/s],w_y [rad/s],w_z [rad/s],a_x [m/s^2],a_y [m/s^2],a_z [m/s^2]";
}

ImuSample parseRow(const TableReader& row, const ImuSpec& /*spec*/) {
  row.expectCells(7, 7);
  return {row.nanoseconds(0), vectorFromCells(row, 1, "angular rate"), vectorFromCells(row, 4, "specific force")};
}

Cells cellsOf(const ImuSample& s) {
  return {s.gyro.x(), s.gyro.y(), s.gyro.z(), s.accel.x(), s.accel.y(), s.accel.z()};
}

std::string_view headerOf(const GnssSpec& /*spec*/) {
  return "#timestamp [ns],latitude [deg],longitude [deg],height [m],sigma_horizontal [m],sigma_vertical [m],satellites,"
         "velocity_east [m/s],velocity_north [m/s],velocity_up [m/s]";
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

Cells cellsOf(const GnssFix& fix) {
  const auto velocity = [&](int axis) {
    return fix.velocity_east_north ? std::optional((*fix.velocity_east_north)[axis]) : std::nullopt;
  };
  return {fix.latitude_deg, fix.longitude_deg, fix.height_m, fix.sigma_horizontal_m, fix.sigma_vertical_m,
          fix.satellites,   velocity(0),       velocity(1),  fix.velocity_up};
}

std::string_view headerOf(const BarometerSpec& /*spec*/) { return "#timestamp [ns],pressure [Pa],temperature [degC]"; }

BarometerSample parseRow(const TableReader& row, const BarometerSpec& /*spec*/) {
  row.expectCells(2, 3);
  return {row.nanoseconds(0), row.number(1, "pressure"), row.optionalNumber(2, "temperature")};
}

Cells cellsOf(const BarometerSample& sample) { return {sample.pressure_pa, sample.temperature_c}; }

std::string_view headerOf(const MagnetometerSpec& /*spec*/) {
  return "#timestamp [ns],field_x [uT],field_y [uT],field_z [uT]";
}

MagnetometerSample parseRow(const TableReader& row, const MagnetometerSpec& /*spec*/) {
  row.expectCells(4, 4);
  return {row.nanoseconds(0), vectorFromCells(row, 1, "field")};
}

Cells cellsOf(const MagnetometerSample& s) { return {s.field_ut.x(), s.field_ut.y(), s.field_ut.z()}; }

std::string_view headerOf(const WheelSpec& /*spec*/) { return "#timestamp [ns],speed [m/s],yaw_rate [rad/s]"; }

WheelSample parseRow(const TableReader& row, const WheelSpec& spec) {
  row.expectCells(3, 3);
  const TimeNs t_ns = row.nanoseconds(0);
  const double first = row.number(1, "speed");
  return wheelSample(spec, t_ns, first, row.number(2, "the second value"));
}

Cells cellsOf(const WheelSample& sample) { return {sample.speed, sample.yaw_rate}; }

std::string_view headerOf(const OdometrySpec& /*spec*/) {
  return "#timestamp [ns],p_x [m],p_y [m],p_z [m],q_w,q_x,q_y,q_z";
}

OdometrySample parseRow(const TableReader& row, const OdometrySpec& /*spec*/) {
  row.expectCells(8, 8);
  return {row.nanoseconds(0), poseFromCells(row, QuaternionOrder::kWFirst)};
}

Cells cellsOf(const OdometrySample& sample) {
  const auto& [q, p] = sample.T_origin_sensor;
  return {p.x(), p.y(), p.z(), q.w(), q.x(), q.y(), q.z()};
}

std::string_view headerOf(const PoseFixSpec& /*spec*/) {
  return "#timestamp [ns],p_x [m],p_y [m],p_z [m],q_w,q_x,q_y,q_z,sigma_position [m]";
}

PoseFix parseRow(const TableReader& row, const PoseFixSpec& /*spec*/) {
  row.expectCells(4, 9);
  PoseFix fix{.t_ns = row.nanoseconds(0),
              .position_map = vectorFromCells(row, 1, "position"),
              .position_sigma_m = row.optionalNumber(8, "sigma")};
  if (!row.cell(4).empty()) fix.R_map_sensor = poseFromCells(row, QuaternionOrder::kWFirst).rotation;
  return fix;
}

Cells cellsOf(const PoseFix& fix) {
  Cells cells =
      cellsOf(OdometrySample{.T_origin_sensor = {fix.R_map_sensor.value_or(Quaternion::Identity()), fix.position_map}});
  if (!fix.R_map_sensor) std::fill(cells.begin() + 3, cells.end(), std::nullopt);
  cells.push_back(fix.position_sigma_m);
  return cells;
}

std::string formatRow(const Image& image) { return fmt::format("{0},{0}.pgm", image.t_ns); }

std::string formatRow(const FrameTracks& /*tracks*/) { throw InputError("a EuRoC folder cannot hold feature tracks"); }

template <typename Sample>
std::string formatRow(const Sample& sample) {
  std::string row = std::to_string(sample.t_ns);
  for (const std::optional<double>& cell : cellsOf(sample)) row += cell ? fmt::format(",{}", *cell) : ",";
  return row;
}

}  // namespace

Reading parseEurocRow(const TableReader& row, const SensorSpec& spec) {
  return std::visit([&](const auto& kind) -> Reading { return parseRow(row, kind); }, spec);
}

std::string formatEurocRow(const Measurement& measurement) {
  return std::visit([](const auto& sample) { return formatRow(sample); }, measurement.reading);
}

std::string_view eurocHeader(const SensorSpec& spec) {
  return std::visit([](const auto& kind) { return headerOf(kind); }, spec);
}

}  // namespace reckon
