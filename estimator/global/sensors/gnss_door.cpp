#include "estimator/global/sensors/gnss_door.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "estimator/global/datum.h"

namespace reckon {
namespace {

constexpr double kNullIslandDeg = 1e-9;
constexpr int kLeastSatellites = 3;
constexpr int kOpenSkySatellites = 8;
constexpr double kVerticalOverHorizontal = 2;
constexpr double kNoHeightSigmaM = 1000;
constexpr double kUselessSigmaM = 500;

constexpr Range kSaneSigmaM{1e-4, 1e6};
constexpr Range kSaneHeightM{-2000, 1e5};
constexpr Range kSaneDop{0.1, 90};  // Receivers send 99.99 for none.
constexpr Range kSaneSpeed{-1000, 1000};

bool within(double value, const Range& range) { return value >= range.min && value <= range.max; }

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

GnssDoor::GnssDoor(const Sensor& sensor, SensorId id, Reporter& reporter)
    : name_(sensor.name), spec_(std::get<GnssSpec>(sensor.spec)), id_(id), reporter_(reporter) {}

std::optional<Refusal> GnssDoor::admit(GnssFix& fix) {
  if (auto refusal = refuse(fix)) return refusal;
  dropAbsurdValues(fix);
  const double sigma_m = fix.sigma_horizontal_m.value_or(likelySigmaM(fix, spec_));
  fix.sigma_horizontal_m = sigma_m;
  if (fix.height_m && fix.type != GnssFix::Type::k2d) {
    fix.sigma_vertical_m = std::min(fix.sigma_vertical_m.value_or(kVerticalOverHorizontal * sigma_m), kNoHeightSigmaM);
  } else {
    fix.sigma_vertical_m = kNoHeightSigmaM;
  }
  last_height_m_ = fix.height_m.value_or(last_height_m_);
  fix.height_m = last_height_m_;
  return std::nullopt;
}

std::optional<Refusal> GnssDoor::refuse(const GnssFix& fix) const {
  if (fix.type == GnssFix::Type::kNone || (fix.satellites > 0 && fix.satellites < kLeastSatellites)) {
    return Refusal{"no_fix", ""};
  }
  const auto because = [&](std::string_view reason, std::string_view cause) {
    return Refusal{reason,
                   fmt::format("{}: the fix at {}°, {}° {}", name_, fix.latitude_deg, fix.longitude_deg, cause)};
  };
  if (!std::isfinite(fix.latitude_deg) || !std::isfinite(fix.longitude_deg)) {
    return because("not_finite", "is not a number");
  }
  if (std::abs(fix.latitude_deg) > 90 || std::abs(fix.longitude_deg) > 360) {
    return because("out_of_range", "is not on Earth");
  }
  if (std::abs(fix.latitude_deg) < kNullIslandDeg && std::abs(fix.longitude_deg) < kNullIslandDeg) {
    return because("zero_position", "is what a receiver sends when it has none");
  }
  if (fix.sigma_horizontal_m > kUselessSigmaM && fix.sigma_horizontal_m <= kSaneSigmaM.max) {
    return because("too_inaccurate", fmt::format("reports an error above {} m", kUselessSigmaM));
  }
  return std::nullopt;
}

void GnssDoor::dropAbsurdValues(GnssFix& fix) {
  const auto drop_outside = [](std::optional<double>& value, const Range& range) {
    const bool absurd = value && !within(*value, range);
    if (absurd) value.reset();
    return absurd;
  };
  const bool horizontal = drop_outside(fix.sigma_horizontal_m, kSaneSigmaM);
  if (drop_outside(fix.sigma_vertical_m, kSaneSigmaM) || horizontal) reporter_.defaulted(id_, "absurd_variance");
  if (drop_outside(fix.height_m, kSaneHeightM)) reporter_.defaulted(id_, "absurd_height");
  if (drop_outside(fix.hdop, kSaneDop)) reporter_.defaulted(id_, "absurd_dop");
  const bool bad_speed = fix.velocity_east_north && !within(fix.velocity_east_north->norm(), kSaneSpeed);
  if (bad_speed) fix.velocity_east_north.reset();
  if (drop_outside(fix.velocity_up, kSaneSpeed) || bad_speed) reporter_.defaulted(id_, "absurd_velocity");
}

Observation antennaObservation(const GnssFix& fix, const Vector3& p_body_antenna, const Situation& situation) {
  const Vector3 measured_map = situation.frame->toMap(placeOf(fix));
  Observation antenna = pointObservation(situation.local, p_body_antenna, measured_map);
  antenna.axes = situation.frame->place(measured_map).R_map_enu.transpose();
  antenna.sigma.head<2>().setConstant(fix.sigma_horizontal_m.value_or(kUselessSigmaM));
  antenna.sigma.z() = fix.sigma_vertical_m.value_or(kNoHeightSigmaM);
  return antenna;
}

}  // namespace reckon
