#include <algorithm>

#include <fmt/format.h>

#include "estimator/core/units.h"
#include "estimator/geodesy/magnetic_model.h"
#include "estimator/geometry/so3.h"
#include "estimator/sensors/sensor_model.h"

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

/// The difference of the dips' sines.
DualVector dipResidual(const DualKinematics& sensor, const DualErrors& /*errors*/, const Observation& seen) {
  return DualVector::Constant((sensor.rotation * seen.reference - seen.measured).dot(seen.axes.row(2)));
}

/// The calibrated field's heading against the World Magnetic Model's, at the vehicle and on the sample's date, and its
/// dip where nothing else gives the tilt. The error lasts for minutes. A sample is discounted, and then refused, as its
/// strength or its dip disagrees.
class MagnetometerModel final : public SensorModel {
 public:
  MagnetometerModel(const MagnetometerSpec& spec, ModelSetup setup) : spec_(spec), setup_(std::move(setup)) {}

  std::optional<Refusal> observe(const Reading& reading, const Situation& situation,
                                 std::vector<Observation>& observations) override {
    if (situation.frame == nullptr)
      return Refusal{"no_datum", "the field model needs a place on Earth; set global.datum"};
    const auto& sample = std::get<MagnetometerSample>(reading);
    const Vector3 field_ut = spec_.calibratedField(sample);
    const Reference& model = reference(sample.t_ns, situation);
    const Vector3 field_odom = situation.local.rotation * (setup_.T_body_sensor.rotation * field_ut);
    const double from_up_rad = so3::angleBetween(model.field_map_ut, situation.up());
    const double strength_error = field_ut.norm() / model.field_map_ut.norm() - 1;
    const double dip_error_rad =
        situation.gravity_aligned ? so3::angleBetween(field_odom, Vector3::UnitZ()) - from_up_rad : 0;
    disturbance_.clear();
    if (std::abs(strength_error) > kMaxStrengthError) {
      disturbance_ = fmt::format("the field is disturbed: it reads {:.3g} µT where the model has {:.1f}",
                                 field_ut.norm(), model.field_map_ut.norm());
    } else if (std::abs(dip_error_rad) > kMaxDipErrorRad) {
      disturbance_ = fmt::format("the field is disturbed: its dip is {:.0f}° off", toDegrees(std::abs(dip_error_rad)));
    }
    if (!disturbance_.empty()) return Refusal{"field_disturbed", disturbance_};

    // A disturbance that shows in the strength or the dip is likely as large in the heading, where it does not show.
    const double white_rad = std::hypot(kWhiteShareOfSigma * toRadians(spec_.sigma_deg), strength_error, dip_error_rad);
    const auto append = [&](Observation observation, double gain) {
      observation.sigma.setConstant(gain * white_rad);
      observation.is_oversampled = true;
      observation.errors = {1, Errors::Constant(gain * model.sigma_rad), Errors::Constant(kErrorLastsS), Errors::Zero(),
                            true};
      observations.push_back(observation);
    };
    Observation angle = headingObservation(field_ut.normalized(), model.field_map_ut.normalized(), situation);
    append(angle, 1 / std::sin(from_up_rad));
    angle.residual = dipResidual;
    angle.correspondence = Observation::Correspondence::kNone;
    if (!situation.gravity_aligned) append(angle, std::sin(from_up_rad));
    return std::nullopt;
  }

  std::string note() const override { return disturbance_.empty() ? date_note_ : disturbance_; }

 private:
  struct Reference {
    TimeNs t_ns;
    Vector3 near_map;
    Vector3 field_map_ut;
    double sigma_rad;  ///< Of the calibration and the model together.
  };

  const Reference& reference(TimeNs t_ns, const Situation& situation) {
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
      setup_.reporter.event({t_ns, Event::Kind::kWarning, fmt::format("{}: {}", setup_.name, date_note_), setup_.name});
    }
    return reference_.emplace(Reference{t_ns, situation.near_map,
                                        situation.near.R_map_enu * wmm::fieldEnu(situation.near.geodetic, year),
                                        toRadians(spec_.sigma_deg) + ageing_rad});
  }

  MagnetometerSpec spec_;
  ModelSetup setup_;
  std::optional<Reference> reference_;
  std::string date_note_;
  std::string disturbance_;
};

}  // namespace

std::unique_ptr<SensorModel> MagnetometerSpec::makeModel(const ModelSetup& setup) const {
  return std::make_unique<MagnetometerModel>(*this, setup);
}

}  // namespace reckon
