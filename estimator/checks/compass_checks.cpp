#include "estimator/checks/compass_checks.h"

#include <algorithm>

#include <fmt/core.h>

#include "estimator/geometry/so3.h"

namespace reckon::checks {
namespace {

/// Over some time, the field's change, and the share of it that each of the gyroscope's axes explains.
struct FieldTurn {
  Vector3 change = Vector3::Zero();
  Matrix3 by_axis = Matrix3::Zero();
};

std::optional<FieldTurn> fieldTurnFrom(TimeNs t_ns, const Recorded<ImuRecord>& imu, const Recorded<FieldRecord>& field,
                                       TimeNs offset_ns) {
  constexpr int kSteps = 5;
  constexpr TimeNs kStepNs = 100 * kMillisecondNs;
  const Quaternion R_imu_field = imu.sensor.T_body_sensor.rotation.conjugate() * field.sensor.T_body_sensor.rotation;
  const Series& directions = field.record.directions;
  FieldTurn turn;
  for (int step = 0; step < kSteps; ++step, t_ns += kStepNs) {
    const std::optional<Vector3> before = directions.mean(t_ns - kStepNs / 2, t_ns + kStepNs / 2);
    const std::optional<Vector3> after = directions.mean(t_ns + kStepNs / 2, t_ns + 3 * kStepNs / 2);
    const std::optional<Vector3> rate = imu.record.rates.mean(t_ns + offset_ns, t_ns + offset_ns + kStepNs);
    if (!before || !after || !rate) return std::nullopt;
    turn.change += R_imu_field * (*after - *before);
    turn.by_axis += so3::hat(R_imu_field * (*before + *after) / 2) * (toSeconds(kStepNs) * *rate).asDiagonal();
  }
  turn.by_axis *= imu.record.readings.factors().gyro.x();
  return turn;
}

/// The gyroscope's signs, if one set fits far better than all others.
std::optional<Vector3> signsByField(const Recorded<ImuRecord>& imu, const Recorded<FieldRecord>& field,
                                    TimeNs offset_ns) {
  constexpr double kLeastChange = 0.05;
  constexpr int kLeastTurns = 10;
  constexpr double kClearRatio = 3;
  const Series& directions = field.record.directions;
  if (directions.empty()) return std::nullopt;
  const std::array<Vector3, 8> signs = allSigns();
  std::array<double, 8> misfits{};
  int turns = 0;
  for (TimeNs t_ns = directions.start(); t_ns < directions.end(); t_ns += kSecondNs / 2) {
    const std::optional<FieldTurn> turn = fieldTurnFrom(t_ns, imu, field, offset_ns);
    if (!turn || turn->change.norm() < kLeastChange) continue;
    ++turns;
    for (std::size_t i = 0; i < signs.size(); ++i)
      misfits[i] += (turn->change - turn->by_axis * signs[i]).squaredNorm();
  }
  const auto best = std::ranges::min_element(misfits);
  const auto rivals = std::ranges::count_if(misfits, [&](double misfit) { return misfit <= kClearRatio * *best; });
  if (turns < kLeastTurns || rivals > 1) return std::nullopt;
  return signs[best - misfits.begin()];
}

}  // namespace

Finding compareImuWithField(const Recorded<ImuRecord>& imu, const Recorded<FieldRecord>& field, const Clocks& clocks) {
  constexpr double kUpright = 0.7;
  Finding upright = uprightFinding(imu);
  const std::optional<Vector3> signs = signsByField(imu, field, clocks.offset(field.sensor, imu.sensor));
  if (!signs || (signs->isOnes() && upright.verdict == Verdict::kWarning)) return upright;
  if (signs->sum() != -1) {
    // Had the accelerometer the same signs, it would not have the body upright.
    const Vector3 force = usualForce(imu.record).value_or(Vector3::Zero());
    const bool is_gyro_alone = *upright.value > kUpright && force.dot(signs->cwiseProduct(force)) < 0;
    return axesFinding(imu, field.sensor.name,
                       {*signs, is_gyro_alone ? std::optional<Vector3>(Vector3::Ones()) : std::nullopt},
                       "Accelerate along each axis: `reckon dump` must show it positive.");
  }
  // Two of the gyroscope's axes that are mirrored look like one of the magnetometer's.
  int axis = 0;
  signs->maxCoeff(&axis);
  return {
      .check = "imu_axes",
      .sensors = {imu.sensor.name, field.sensor.name},
      .verdict = Verdict::kFault,
      .value = 1,
      .unit = "mirrored axes",
      .message = fmt::format("the field turns against the gyroscope: it is mirrored along the IMU's {0} axis, or one "
                             "of the two is mounted half a turn about {0} from its T_BS",
                             "xyz"[axis]),
      .remedy = "Correct the T_BS, or negate that row of the magnetometer's soft_iron."};
}

}  // namespace reckon::checks
