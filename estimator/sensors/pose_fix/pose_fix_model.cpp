#include "estimator/core/units.h"
#include "estimator/sensors/sensor_model.h"

namespace reckon {
namespace {

/// A position in `map`, and a rotation as the directions of the sensor's three axes. The errors are white.
class PoseFixModel final : public SensorModel {
 public:
  explicit PoseFixModel(const PoseFixSpec& spec) : spec_(spec) {}

  std::optional<Refusal> observe(const Reading& reading, const Situation& situation,
                                 std::vector<Observation>& observations) override {
    const auto& fix = std::get<PoseFix>(reading);
    observations.push_back(positionObservation(fix.position_map, situation));
    observations.back().sigma.setConstant(fix.position_sigma_m.value_or(spec_.position_sigma_m));
    for (int axis = 0; fix.R_map_sensor && axis < 3; ++axis) {
      observations.push_back(
          directionObservation(Vector3::Unit(axis), fix.R_map_sensor->normalized() * Vector3::Unit(axis)));
      // A turn about any axis moves two of the three.
      observations.back().sigma.setConstant(std::numbers::sqrt2 * toRadians(spec_.rotation_sigma_deg));
    }
    return std::nullopt;
  }

  Place placeOf(const Reading& reading) const override { return std::get<PoseFix>(reading).position_map; }

 private:
  PoseFixSpec spec_;
};

}  // namespace

std::optional<Refusal> PoseFixSpec::screen(const PoseFix& fix) {
  constexpr double kTolerance = 0.01;
  if (!fix.R_map_sensor || std::abs(fix.R_map_sensor->norm() - 1) < kTolerance) return std::nullopt;
  return Refusal{"not_a_rotation", "the quaternion's length is not 1"};
}

std::unique_ptr<SensorModel> PoseFixSpec::makeModel(const ModelSetup& /*setup*/) const {
  return std::make_unique<PoseFixModel>(*this);
}

}  // namespace reckon
