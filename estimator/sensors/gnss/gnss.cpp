#include "estimator/sensors/gnss/gnss.h"

#include <algorithm>

#include <fmt/format.h>

namespace reckon {
namespace {

constexpr double kNullIslandDeg = 1e-9;
constexpr int kLeastSatellites = 3;
constexpr int kOpenSkySatellites = 8;
constexpr double kVerticalOverHorizontal = 2;
constexpr double kUselessSigmaM = 500;

/// The error of each type of fix over that of a plain one.
double typeFactor(GnssFix::Type type) {
  switch (type) {
    case GnssFix::Type::k2d:
      return 3;
    case GnssFix::Type::kDifferential:
      return 0.4;
    case GnssFix::Type::kRtkFloat:
      return 0.2;
    case GnssFix::Type::kRtkFixed:
      return 0.01;
    default:
      return 1;
  }
}

double likelySigmaM(const GnssFix& fix, const GnssSpec& spec) {
  const int satellites = fix.satellites > 0 ? std::min(*fix.satellites, kOpenSkySatellites) : kOpenSkySatellites;
  const double few_satellites = static_cast<double>(kOpenSkySatellites) / satellites;
  // DOP already holds most of what few satellites do.
  const double geometry = fix.hdop ? *fix.hdop * std::sqrt(few_satellites) : few_satellites;
  return spec.default_sigma_m * typeFactor(fix.type) * geometry;
}

}  // namespace

std::optional<Refusal> GnssSpec::screen(GnssFix& fix) const {
  if (fix.type == GnssFix::Type::kNone || (fix.satellites > 0 && fix.satellites < kLeastSatellites))
    return Refusal{"no_fix"};
  if (std::abs(fix.latitude_deg) < kNullIslandDeg && std::abs(fix.longitude_deg) < kNullIslandDeg) {
    return Refusal{"zero_position", "the fix at 0°, 0° is what a receiver sends when it has none"};
  }
  if (fix.sigma_horizontal_m > kUselessSigmaM) {
    return Refusal{"too_inaccurate", fmt::format("the fix reports an error above {} m", kUselessSigmaM)};
  }
  fix.sigma_horizontal_m = fix.sigma_horizontal_m.value_or(likelySigmaM(fix, *this));
  const bool has_height = fix.height_m && fix.type != GnssFix::Type::k2d;
  const double vertical_m = fix.sigma_vertical_m.value_or(kVerticalOverHorizontal * *fix.sigma_horizontal_m);
  fix.sigma_vertical_m = has_height ? std::min(vertical_m, kNoHeightSigmaM) : kNoHeightSigmaM;
  return std::nullopt;
}

}  // namespace reckon
