#pragma once

#include <optional>

#include "estimator/geodesy/map_frame.h"

namespace reckon {

/// A place on the Universal Transverse Mercator grid.
struct UtmPoint {
  int zone = 0;
  bool northern = true;
  double easting_m = 0;
  double northing_m = 0;
};

/// In the place's standard zone. Nothing near the poles, which the grid does not cover.
std::optional<UtmPoint> toUtm(const Geodetic& place);

}  // namespace reckon
