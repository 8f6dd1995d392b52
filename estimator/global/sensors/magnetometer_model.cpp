#include "estimator/global/sensors/magnetometer_model.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "estimator/core/units.h"
#include "estimator/geodesy/magnetic_model.h"
#include "estimator/geometry/so3.h"
#include "estimator/sensors/correction.h"

namespace reckon {
namespace {

constexpr double kMaxStrengthError = 0.15;  // As a share.
constexpr double kMaxDipErrorRad = toRadians(10);
constexpr double kErrorLastsS = 120;
constexpr double kWhiteShareOfSigma = 0.5;

constexpr double kModelAgeingRadPerYear = toRadians(0.15);
constexpr double kMaxModelAgeingRad = toRadians(3);
constexpr double kReferenceHoldsM = 1000;
constexpr TimeNs kReferenceHoldsNs = 86'400 * kSecondNs;

}  // namespace

MagnetometerModel::MagnetometerModel(const Sensor& sensor, Reporter& reporter)
    : name_(sensor.name),
      spec_(std::get<MagnetometerSpec>(sensor.spec)),
      R_body_sensor_(sensor.T_body_sensor.rotation),
      reporter_(reporter) {}

std::optional<Refusal> MagnetometerModel::admit(Reading& reading) {
  auto& sample = std::get<MagnetometerSample>(reading);
  sample.field_ut = calibratedField(spec_, sample);
  if (sample.field_ut.allFinite()) return std::nullopt;
  return Refusal{"not_finite", fmt::format("{}: the field is not a number", name_)};
}

std::optional<Refusal> MagnetometerModel::observe(const Reading& reading, const Situation& situation,
                                                  std::vector<Observation>& observations) {
  if (situation.frame == nullptr) {
    return Refusal{"no_datum", fmt::format("{}: the field model needs a place on Earth; set global.datum", name_)};
  }
  const auto& sample = std::get<MagnetometerSample>(reading);
  const Reference& model = reference(sample.t_ns, situation);
  Observation field = directionObservation(situation.local, R_body_sensor_ * sample.field_ut.normalized(),
                                           model.field_map_ut.normalized());

  const double strength_error = sample.field_ut.norm() / model.field_map_ut.norm() - 1;
  const double dip_error_rad = situation.gravity_aligned
                                   ? so3::angleBetween(field.rigid_odom, Vector3::UnitZ()) -
                                         so3::angleBetween(field.measured_map, situation.near.R_map_enu.col(2))
                                   : 0;
  disturbance_.clear();
  if (std::abs(strength_error) > kMaxStrengthError) {
    disturbance_ = fmt::format("the field is disturbed: it reads {:.3g} µT where the model has {:.1f}",
                               sample.field_ut.norm(), model.field_map_ut.norm());
  } else if (std::abs(dip_error_rad) > kMaxDipErrorRad) {
    disturbance_ = fmt::format("the field is disturbed: its dip is {:.0f}° off", toDegrees(std::abs(dip_error_rad)));
  }
  if (!disturbance_.empty()) return Refusal{"field_disturbed", fmt::format("{}: {}", name_, disturbance_)};

  // A disturbance that shows in the strength or the dip is likely as large in the heading, where it does not show.
  const double disturbed_rad = std::hypot(strength_error, dip_error_rad);
  field.sigma.setConstant(std::hypot(kWhiteShareOfSigma * toRadians(spec_.sigma_deg), disturbed_rad));
  field.lasting = {.sigma = Vector3::Constant(model.sigma_rad), .correlation_s = kErrorLastsS};
  observations.push_back(field);
  return std::nullopt;
}

const MagnetometerModel::Reference& MagnetometerModel::reference(TimeNs t_ns, const Situation& situation) {
  if (reference_ && (reference_->near_map - situation.near_map).norm() < kReferenceHoldsM &&
      t_ns - reference_->t_ns < kReferenceHoldsNs) {
    return *reference_;
  }
  const double year = wmm::decimalYear(t_ns);
  const double nearest_year = std::clamp(year, wmm::years().first, wmm::years().last);
  const double ageing_rad = std::min(kModelAgeingRadPerYear * std::abs(year - nearest_year), kMaxModelAgeingRad);
  if (year != nearest_year && date_note_.empty()) {
    date_note_ = fmt::format(
        "the stamps lie in {:.0f}, outside the field model's years; it is taken for {:.0f}, with {:.1f}° more error",
        std::floor(year), nearest_year, toDegrees(ageing_rad));
    reporter_.event({t_ns, Event::Kind::kWarning, fmt::format("{}: {}", name_, date_note_)});
  }
  return reference_.emplace(Reference{t_ns, situation.near_map,
                                      situation.near.R_map_enu * wmm::fieldEnu(situation.near.geodetic, year),
                                      toRadians(spec_.sigma_deg) + ageing_rad});
}

}  // namespace reckon
