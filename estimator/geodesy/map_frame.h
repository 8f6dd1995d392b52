#pragma once

#include <string_view>

#include "estimator/core/matrix.h"

namespace reckon {

/// A place on WGS84.
struct Geodetic {
  double latitude_deg = 0;
  double longitude_deg = 0;
  double height_m = 0;  ///< Ellipsoidal.

  /// Reads "LAT,LON,HEIGHT". Throws ConfigError.
  static Geodetic parse(std::string_view text);
};

/// `map`: east-north-up at a datum. It is Cartesian, so it has no zones and no seams; in return, away from the datum
/// its axes are no longer the east, north and up of the place.
class MapFrame {
 public:
  /// A point of `map` as the Earth sees it.
  struct Place {
    Geodetic geodetic;
    Matrix3 R_map_enu;  ///< Its columns are east, north and up at the place.
  };

  explicit MapFrame(const Geodetic& datum);

  const Geodetic& datum() const { return datum_; }

  Vector3 toMap(const Geodetic& geodetic) const;
  Place place(const Vector3& p_map) const;

 private:
  Geodetic datum_;
  Matrix3 R_ecef_map_;
  Vector3 p_ecef_map_;
};

}  // namespace reckon
