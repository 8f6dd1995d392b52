#pragma once

#include "estimator/geodesy/map_frame.h"
#include "estimator/sensors/sensor_type.h"

namespace reckon {

/// The antenna's position on WGS84.
struct GnssFix {
  enum class Type { kUnknown, kNone, k2d, k3d, kDifferential, kRtkFloat, kRtkFixed };

  TimeNs t_ns = 0;
  double latitude_deg = 0;
  double longitude_deg = 0;
  std::optional<double> height_m;            ///< Ellipsoidal.
  std::optional<double> sigma_horizontal_m;  ///< For each axis.
  std::optional<double> sigma_vertical_m;
  std::optional<double> hdop;
  std::optional<int> satellites;
  Type type = Type::kUnknown;
  std::optional<Vector2> velocity_east_north;  ///< m/s
  std::optional<double> velocity_up;           ///< m/s

  Geodetic place() const { return {latitude_deg, std::remainder(longitude_deg, 360), height_m.value_or(0)}; }

  void describe(const auto& field) {
    using enum Field::Column;
    static constexpr std::array<std::string_view, 7> kTypes = {"unknown",      "none",      "2d",       "3d",
                                                               "differential", "rtk_float", "rtk_fixed"};
    constexpr double kMaxSatellites = 255;
    constexpr Range kSpeed{-kMaxCredibleSpeed, kMaxCredibleSpeed};
    std::optional<double> count = satellites;
    auto type_index = static_cast<double>(type);
    auto east = velocity_east_north ? std::optional(velocity_east_north->x()) : std::nullopt;
    auto north = velocity_east_north ? std::optional(velocity_east_north->y()) : std::nullopt;

    field({"latitude_deg", "latitude", {-90, 90}, "degrees"}, latitude_deg);
    field({"longitude_deg", "longitude", {-360, 360}, "degrees"}, longitude_deg);
    field({"height_m", "height", {-2000, 1e5}, "m", "absurd_height"}, height_m);
    field(sigmaField("sigma_horizontal_m", "horizontal sigma"), sigma_horizontal_m);
    field(sigmaField("sigma_vertical_m", "vertical sigma"), sigma_vertical_m);
    field({"hdop", "HDOP", {0.1, 90}, "", "absurd_dop", kNone}, hdop);  // Receivers send 99.99 for none.
    field({.name = "satellites", .quantity = "satellites", .whole = true}, count);
    field({.name = "fix_type", .column = kNone, .wire_name = "type", .choices = kTypes}, type_index);
    field({"velocity_east", "velocity east", kSpeed, "m/s", "absurd_velocity"}, east);
    field({"velocity_north", "velocity north", kSpeed, "m/s", "absurd_velocity"}, north);
    field({"velocity_up", "velocity up", kSpeed, "m/s", "absurd_velocity"}, velocity_up);

    satellites = count >= 0 && count <= kMaxSatellites ? std::optional(static_cast<int>(*count)) : std::nullopt;
    type = static_cast<Type>(type_index);
    velocity_east_north = east && north ? std::optional(Vector2(*east, *north)) : std::nullopt;
  }
};

struct GnssSpec {
  static constexpr std::string_view kType = "gnss";
  static constexpr std::array<std::string_view, 2> kStems = {"gnss", "gps"};
  static constexpr double kNoHeightSigmaM = 1000;
  using Sample = GnssFix;

  static Observes observes() { return {.position = true}; }

  double default_sigma_m = 2.5;
  double correlation_time_s = 30;
  double velocity_sigma = 0.2;

  void describe(OptionVisitor& visit) {
    visit.number("default_sigma_m", default_sigma_m, {0.001, 100},
                 "Horizontal error for each axis of a plain fix under an open sky. It serves where a fix reports no "
                 "accuracy, scaled by DOP, fix type and satellite count.");
    visit.number("correlation_time_s", correlation_time_s, {0.1, 3600}, "How long the receiver's errors last.");
    visit.number("velocity_sigma", velocity_sigma, {0.001, 100}, "Error of its velocity for each axis, m/s.");
  }

  /// A fix that is not refused has both sigmas afterwards. If its height was not measured, that one says nothing.
  std::optional<Refusal> screen(GnssFix& fix) const;
  std::unique_ptr<SensorModel> makeModel(const ModelSetup& setup) const;
};

}  // namespace reckon
