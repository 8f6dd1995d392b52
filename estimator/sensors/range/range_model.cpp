#include <algorithm>

#include <fmt/format.h>

#include "estimator/core/units.h"
#include "estimator/sensors/sensor_model.h"

namespace reckon {
namespace {

constexpr double kUnknownGroundHeightM = 1000;
constexpr double kMaxBeamTiltRad = toRadians(60);
constexpr double kRangeNoiseLastsS = 0.1;  ///< The errors of samples that are closer than this are taken to be alike.
constexpr double kSlopeLastsM = 10;
constexpr double kLeastGroundWalk = 1e-3;  ///< m/√s

/// The point that the beam meets is at the ground's height. That height is an error state: it walks as the vehicle
/// moves over the ground, and may step, as at the edge of a table.
class RangeModel final : public SensorModel {
 public:
  RangeModel(const RangeSpec& spec, const ModelSetup& setup)
      : spec_(spec), beam_body_(setup.T_body_sensor.rotation * Vector3::UnitX()) {}

  std::optional<Refusal> observe(const Reading& reading, const Situation& situation,
                                 std::vector<Observation>& observations) override {
    const auto& sample = std::get<RangeSample>(reading);
    const Kinematics body = situation.placement.toMap(situation.local);
    const double tilt_rad = std::acos(std::clamp(-situation.up().dot(body.rotation * beam_body_), -1.0, 1.0));
    if (tilt_rad > kMaxBeamTiltRad) {
      return Refusal{
          "not_facing_down",
          fmt::format("its beam is {:.0f}° from the vertical. Does T_BS turn its x axis down?", toDegrees(tilt_rad))};
    }
    const double speed = situation.up().cross(body.velocity).norm();
    const double walk = square(kLeastGroundWalk) + square(spec_.ground_slope) * speed * std::min(speed, kSlopeLastsM);
    Observation& ground =
        observations.emplace_back(heightObservation(sample.distance_m * Vector3::UnitX(), 0, situation));
    ground.sigma.setConstant(sample.sigma_m.value_or(spec_.sigma_m) *
                             std::sqrt(std::max(situation.period_s, kRangeNoiseLastsS)));
    ground.errors = {.count = 1,
                     .sigma = Errors::Constant(kUnknownGroundHeightM),
                     .walk_variance_per_s = Errors::Constant(walk),
                     .are_offsets = true,
                     .may_step = true};
    return std::nullopt;
  }

 private:
  RangeSpec spec_;
  Vector3 beam_body_;
};

}  // namespace

std::unique_ptr<SensorModel> RangeSpec::makeModel(const ModelSetup& setup) const {
  return std::make_unique<RangeModel>(*this, setup);
}

}  // namespace reckon
