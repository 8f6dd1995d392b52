#include "estimator/global/sensors/pose_fix_model.h"

#include <cmath>
#include <numbers>

#include <fmt/core.h>

#include "estimator/core/units.h"

namespace reckon {
namespace {

constexpr double kEarthDiameterM = 1.3e7;
constexpr double kQuaternionTolerance = 0.01;
constexpr Range kSaneFixSigmaM{1e-5, 1e4};

}  // namespace

PoseFixModel::PoseFixModel(const Sensor& sensor, SensorId id, Reporter& reporter)
    : name_(sensor.name),
      spec_(std::get<PoseFixSpec>(sensor.spec)),
      T_body_sensor_(sensor.T_body_sensor),
      id_(id),
      reporter_(reporter) {}

std::optional<Refusal> PoseFixModel::admit(Reading& reading) {
  auto& fix = std::get<PoseFix>(reading);
  if (!(fix.position_map.norm() < kEarthDiameterM)) {
    return Refusal{"out_of_range", fmt::format("{}: the position is not a number, or not on Earth", name_)};
  }
  if (fix.R_map_sensor && !(std::abs(fix.R_map_sensor->norm() - 1) < kQuaternionTolerance)) {
    return Refusal{"not_a_rotation", fmt::format("{}: the quaternion's length is not 1", name_)};
  }
  if (fix.position_sigma_m &&
      !(fix.position_sigma_m >= kSaneFixSigmaM.min && fix.position_sigma_m <= kSaneFixSigmaM.max)) {
    fix.position_sigma_m.reset();
    reporter_.defaulted(id_, "absurd_variance");
  }
  return std::nullopt;
}

std::optional<Refusal> PoseFixModel::observe(const Reading& reading, const Situation& situation,
                                             std::vector<Observation>& observations) {
  const auto& fix = std::get<PoseFix>(reading);
  Observation position = pointObservation(situation.local, T_body_sensor_.translation, fix.position_map);
  position.sigma.setConstant(fix.position_sigma_m.value_or(spec_.position_sigma_m));
  if (situation.frame != nullptr) position.axes = situation.frame->place(fix.position_map).R_map_enu.transpose();
  observations.push_back(position);
  if (!fix.R_map_sensor) return std::nullopt;

  for (int axis = 0; axis < 3; ++axis) {
    Observation direction = directionObservation(situation.local, T_body_sensor_.rotation * Vector3::Unit(axis),
                                                 fix.R_map_sensor->normalized() * Vector3::Unit(axis));
    // A turn about any axis moves two of the three.
    direction.sigma.setConstant(std::numbers::sqrt2 * toRadians(spec_.rotation_sigma_deg));
    observations.push_back(direction);
  }
  return std::nullopt;
}

}  // namespace reckon
