#include "estimator/checks/imu_axes.h"

#include <fmt/format.h>

namespace reckon::checks {
namespace {

/// Such as "x and z axes".
std::string mirroredAxes(const Vector3& signs) {
  std::vector<char> names;
  for (int axis = 0; axis < 3; ++axis) {
    if (signs[axis] < 0) names.push_back("xyz"[axis]);
  }
  return fmt::format("{} {}", fmt::join(names, " and "), names.size() == 1 ? "axis is" : "axes are");
}

}  // namespace

std::array<Vector3, 8> allSigns() {
  return {{{1, 1, 1}, {-1, 1, 1}, {1, -1, 1}, {1, 1, -1}, {-1, -1, 1}, {-1, 1, -1}, {1, -1, -1}, {-1, -1, -1}}};
}

Finding axesFinding(const Recorded<ImuRecord>& imu, std::string_view witness, const ImuSigns& signs,
                    std::string_view how_to_move) {
  const Vector3 accel = signs.accel.value_or(signs.gyro);
  const bool gyro_is_right = signs.gyro.isOnes();
  Finding finding{.check = "imu_axes", .sensors = {imu.sensor.name}, .unit = "mirrored axes"};
  finding.value = (3 - signs.gyro.cwiseMin(accel).sum()) / 2;
  if (*finding.value == 0) {
    finding.message =
        signs.accel ? fmt::format("its axes and gravity's sign agree with {}", witness)
                    : fmt::format("the gyroscope's axes agree with {}; the accelerometer's are not known", witness);
    finding.grade(signs.accel ? Verdict::kFine : Verdict::kCannotJudge, how_to_move);
    return finding;
  }

  std::vector<std::string> causes;
  if (accel == signs.gyro) {
    causes.push_back(fmt::format("its {} mirrored", mirroredAxes(accel)));
  } else {
    if (!gyro_is_right) causes.push_back(fmt::format("the gyroscope's {} mirrored", mirroredAxes(signs.gyro)));
    if (accel.sum() == -3) {
      causes.emplace_back("gravity has the wrong sign: an accelerometer at rest must read +g upwards");
    } else if (!accel.isOnes()) {
      causes.push_back(fmt::format("the accelerometer's {} mirrored", mirroredAxes(accel)));
    }
  }
  finding.message = fmt::format("compared with {}, {}", witness, fmt::join(causes, ", and "));
  if (accel == signs.gyro && accel.prod() > 0) finding.message += ", or it is mounted half a turn from its T_BS";
  if (!signs.accel) finding.message += "; the accelerometer is taken to be like the gyroscope";
  finding.grade(Verdict::kFault, "Correct the signs in its driver, or scale them.");
  const ImuFactors units = imu.record.readings.factors();
  if (!gyro_is_right) finding.corrections.push_back(gyroCorrection(imu.sensor, units.gyro.cwiseProduct(signs.gyro)));
  if (!accel.isOnes()) finding.corrections.push_back(accelCorrection(imu.sensor, units.accel.cwiseProduct(accel)));
  return finding;
}

std::optional<Vector3> usualForce(const ImuRecord& imu) {
  constexpr TimeNs kAveragedNs = 3 * kSecondNs;
  if (imu.forces.empty()) return std::nullopt;
  for (TimeNs t_ns = imu.forces.start(); t_ns < imu.forces.end(); t_ns += kSecondNs) {
    if (std::optional<Vector3> force = imu.forces.mean(t_ns, t_ns + kAveragedNs)) return force;
  }
  return std::nullopt;
}

Finding uprightFinding(const Recorded<ImuRecord>& imu) {
  constexpr double kDownwards = -0.7;
  const Vector3 up_body =
      imu.sensor.T_body_sensor.rotation * usualForce(imu.record).value_or(Vector3::Zero()).normalized();
  Finding finding{.check = "imu_axes", .sensors = {imu.sensor.name}, .value = up_body.z(), .unit = "ratio"};
  finding.message = fmt::format("it has up at ({:.2f}) in the body", fmt::join(std::span(up_body.data(), 3), ", "));
  if (up_body.z() < kDownwards) {
    finding.message += ": gravity has the wrong sign, or the IMU's z points down";
    finding.grade(Verdict::kWarning, "At rest it must read +g upwards. If its z does point down, say so in its T_BS.");
  } else {
    finding.message += "; no other sensor confirms its axes";
    finding.grade(Verdict::kCannotJudge,
                  "Turn it left about each axis in turn: `reckon dump` must show a positive rate.");
  }
  return finding;
}

}  // namespace reckon::checks
