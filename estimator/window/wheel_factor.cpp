#include "estimator/window/wheel_factor.h"

#include "estimator/geometry/so3.h"

namespace reckon {

WheelFactor::WheelFactor(const WheelIncrement& increment, const Pose& T_rig_wheel)
    : T_rig_wheel_(T_rig_wheel), distance_m_(increment.distance_m) {
  constexpr double kRockingM = 0.003;  // How far the body moves on its springs while the wheels stand.
  const Pose measured = increment.pose();
  chord_ = (measured.translation + measured.rotation.conjugate() * measured.translation) / 2;
  weight_ = 1 / std::sqrt(increment.covariance.topLeftCorner<2, 2>().trace() / 2 + square(kRockingM));
}

bool WheelFactor::Evaluate(const double* const* parameters, double* residuals, double** jacobians) const {
  const std::array rigs{poseFrom(parameters[0]), poseFrom(parameters[1])};
  const std::array wheels{rigs[0] * T_rig_wheel_, rigs[1] * T_rig_wheel_};
  const std::array<Matrix3, 2> halves{weight_ / 2 * wheels[0].rotation.conjugate().toRotationMatrix(),
                                      weight_ / 2 * wheels[1].rotation.conjugate().toRotationMatrix()};
  const Matrix3 mean = halves[0] + halves[1];
  const Vector3 moved = wheels[1].translation - wheels[0].translation;
  Vector3::Map(residuals) = mean * moved - weight_ * (chord_ + distance_m_ * Vector3(parameters[2]));
  if (jacobians == nullptr) return true;

  for (const int end : {0, 1}) {
    const Matrix3 by_position = (end == 0 ? -1 : 1) * mean;
    const Vector3 lever = wheels[end].translation - rigs[end].translation;
    Matrix<3, kPoseTangentSize> by_pose;
    by_pose << by_position, halves[end] * so3::hat(moved) - by_position * so3::hat(lever);
    writePoseJacobian(jacobians[end], by_pose);
  }
  writeJacobian(jacobians[2], Matrix3(-weight_ * distance_m_ * Matrix3::Identity()));
  return true;
}

}  // namespace reckon
