#pragma once

#include <cmath>

/// The troposphere of the International Standard Atmosphere. Weather shifts its heights by up to hundreds of metres.
namespace reckon::atmosphere {

constexpr double kSeaLevelPa = 101'325;
constexpr double kColumnM = 44'330.77;  ///< Sea-level temperature over the lapse rate.
constexpr double kExponent = 5.25588;   ///< g M / (R L)

inline double heightM(double pressure_pa) {
  return kColumnM * (1 - std::pow(pressure_pa / kSeaLevelPa, 1 / kExponent));
}

inline double pressurePa(double height_m) { return kSeaLevelPa * std::pow(1 - height_m / kColumnM, kExponent); }

}  // namespace reckon::atmosphere
