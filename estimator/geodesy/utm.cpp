#include "estimator/geodesy/utm.h"

#include <GeographicLib/UTMUPS.hpp>

namespace reckon {

std::optional<UtmPoint> toUtm(const Geodetic& place) {
  using GeographicLib::UTMUPS;
  if (UTMUPS::StandardZone(place.latitude_deg, place.longitude_deg) < UTMUPS::MINUTMZONE) return std::nullopt;
  UtmPoint point;
  UTMUPS::Forward(place.latitude_deg, place.longitude_deg, point.zone, point.northern, point.easting_m,
                  point.northing_m);
  return point;
}

}  // namespace reckon
