#include "estimator/window/start/inertial_alignment.h"

#include "estimator/core/units.h"
#include "estimator/geometry/so3.h"

namespace reckon {
namespace {

/// Three coordinates at each of several times.
using Series = Eigen::Matrix<double, 3, Eigen::Dynamic>;

/// Fits a + b t + ½ c t² to each row of a series.
class ParabolaFit {
 public:
  explicit ParabolaFit(const VectorX& times_s) : basis_(3, times_s.size()) {
    for (int i = 0; i < times_s.size(); ++i) basis_.col(i) = Vector3(1, times_s[i], square(times_s[i]) / 2);
    inverse_normal_ = Matrix3(basis_.lazyProduct(basis_.transpose())).inverse();
  }

  /// The columns a, b and c.
  Matrix3 coefficients(const Series& series) const {
    return Matrix3(series.lazyProduct(basis_.transpose())) * inverse_normal_;
  }

  Series remainder(const Series& series) const { return series - coefficients(series).lazyProduct(basis_); }

  /// The b that fits best if c is changed by `change` from the best.
  Vector3 slopeAfter(const Matrix3& best, const Vector3& change) const {
    return best.col(1) + inverse_normal_(1, 2) / inverse_normal_(2, 2) * change;
  }

 private:
  Series basis_;
  Matrix3 inverse_normal_;
};

}  // namespace

Vector3 gyroBiasFromRotations(const std::vector<VisualPose>& poses, const ImuHistory& imu) {
  Matrix3 hessian = 1e-9 * Matrix3::Identity();
  Vector3 gradient = Vector3::Zero();
  Preintegration measured({}, {});
  for (std::size_t i = 1; i < poses.size(); ++i) {
    imu.integrate(poses[i - 1].t_ns, poses[i].t_ns, measured);
    const Quaternion seen = poses.front().R_vision_imu.conjugate() * poses[i].R_vision_imu;
    const Matrix3 jacobian = measured.biasJacobian().block<3, 3>(6, 0);
    hessian += jacobian.transpose() * jacobian;
    gradient += jacobian.transpose() * so3::log(seen * measured.delta({}).rotation.conjugate());
  }
  return hessian.inverse() * gradient;
}

std::optional<std::vector<InertialState>> alignWithImu(const std::vector<VisualPose>& poses, const Vector3& lever,
                                                       bool metric, const ImuHistory& imu, const Vector3& gyro_bias) {
  const auto count = std::ssize(poses);
  const ImuBias bias{gyro_bias};
  const Quaternion& R_vision_first = poses.front().R_vision_imu;
  VectorX times_s(count);
  Series seen(3, count);
  Series integrated(3, count);
  Series sped_up(3, count);
  Preintegration measured({}, bias);
  for (int i = 0; i < count; ++i) {
    if (i > 0) imu.integrate(poses[i - 1].t_ns, poses[i].t_ns, measured);
    times_s[i] = measured.duration();
    seen.col(i) = poses[i].position;
    integrated.col(i) = R_vision_first * measured.delta(bias).position + poses[i].R_vision_imu * lever;
    sped_up.col(i) = R_vision_first * measured.delta(bias).velocity;
  }
  if (!measured.measuredThroughout()) return std::nullopt;

  // Only the motion that no parabola explains can show the scale.
  const ParabolaFit fit(times_s);
  const Series excitation = fit.remainder(integrated);
  const double lambda = metric ? 1 : excitation.cwiseProduct(seen).sum() / excitation.squaredNorm();
  if (!(lambda > 0)) return std::nullopt;
  const Matrix3 free_fall = fit.coefficients(seen / lambda - integrated);
  const Vector3 gravity = kGravity * free_fall.col(2).normalized();
  const Vector3 first_velocity = fit.slopeAfter(free_fall, gravity - free_fall.col(2));

  const Quaternion R_up_vision = so3::between(gravity, -Vector3::UnitZ());
  std::vector<InertialState> states;
  for (int i = 0; i < count; ++i) {
    const Pose T_vision_imu{poses[i].R_vision_imu, seen.col(i) / lambda - poses[i].R_vision_imu * lever};
    const Vector3 velocity = first_velocity + times_s[i] * gravity + sped_up.col(i);
    states.push_back({Pose{R_up_vision} * T_vision_imu, R_up_vision * velocity, bias});
  }
  return states;
}

}  // namespace reckon
