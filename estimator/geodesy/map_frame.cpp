#include "estimator/geodesy/map_frame.h"

#include <cmath>
#include <sstream>
#include <string>

#include <GeographicLib/Geocentric.hpp>
#include <GeographicLib/Math.hpp>
#include <fmt/core.h>

#include "estimator/core/errors.h"

namespace reckon {
namespace {

constexpr double kMaxDatumHeightM = 1e5;

Vector3 toEcef(const Geodetic& geodetic) {
  Vector3 p_ecef;
  GeographicLib::Geocentric::WGS84().Forward(geodetic.latitude_deg, geodetic.longitude_deg, geodetic.height_m,
                                             p_ecef.x(), p_ecef.y(), p_ecef.z());
  return p_ecef;
}

/// R_ecef_enu
Matrix3 enuAxes(const Geodetic& geodetic) {
  Vector2 latitude;
  Vector2 longitude;
  GeographicLib::Math::sincosd(geodetic.latitude_deg, latitude.y(), latitude.x());
  GeographicLib::Math::sincosd(geodetic.longitude_deg, longitude.y(), longitude.x());
  const Vector3 east(-longitude.y(), longitude.x(), 0);
  const Vector3 up(latitude.x() * longitude.x(), latitude.x() * longitude.y(), latitude.y());
  Matrix3 axes;
  axes << east, up.cross(east), up;
  return axes;
}

}  // namespace

Geodetic Geodetic::parse(std::string_view text) {
  Geodetic result;
  std::istringstream stream{std::string(text)};
  char first_comma = 0;
  char second_comma = 0;
  stream >> result.latitude_deg >> first_comma >> result.longitude_deg >> second_comma >> result.height_m;
  if (stream.fail() || first_comma != ',' || second_comma != ',' || !(stream >> std::ws).eof()) {
    throw ConfigError(fmt::format("the datum '{}' is not LAT,LON,HEIGHT, such as 48.9721,8.4761,201", text));
  }
  if (std::abs(result.latitude_deg) > 90 || std::abs(result.longitude_deg) > 180 ||
      std::abs(result.height_m) > kMaxDatumHeightM) {
    throw ConfigError(fmt::format(
        "the datum '{}' is not on Earth: latitude lies within ±90°, longitude within ±180° and height within ±100 km",
        text));
  }
  return result;
}

MapFrame::MapFrame(const Geodetic& datum) : datum_(datum), R_ecef_map_(enuAxes(datum)), p_ecef_map_(toEcef(datum)) {}

Vector3 MapFrame::toMap(const Geodetic& geodetic) const {
  return R_ecef_map_.transpose() * (toEcef(geodetic) - p_ecef_map_);
}

MapFrame::Place MapFrame::place(const Vector3& p_map) const {
  const Vector3 p_ecef = R_ecef_map_ * p_map + p_ecef_map_;
  Geodetic geodetic;
  GeographicLib::Geocentric::WGS84().Reverse(p_ecef.x(), p_ecef.y(), p_ecef.z(), geodetic.latitude_deg,
                                             geodetic.longitude_deg, geodetic.height_m);
  return {geodetic, R_ecef_map_.transpose() * enuAxes(geodetic)};
}

}  // namespace reckon
