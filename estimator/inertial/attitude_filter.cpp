#include "estimator/inertial/attitude_filter.h"

#include <algorithm>

#include "estimator/geometry/so3.h"
#include "estimator/inertial/imu_history.h"

namespace reckon {

void AttitudeFilter::add(const ImuSample& sample) {
  constexpr double kTimeConstantS = 0.5;
  const TimeNs step_ns = sample.t_ns - previous_ns_.value_or(sample.t_ns);
  const double dt = step_ns > kMaxImuStepNs ? 0 : toSeconds(step_ns);
  previous_ns_ = sample.t_ns;
  const Quaternion turned = R_odom_imu_.value_or(Quaternion::Identity()) * so3::exp(dt * sample.gyro);
  if (sample.accel.isZero()) return;

  // The first samples are averaged, so that the start does not rest on one of them.
  const double gain = std::max(1 / ++samples_, dt / kTimeConstantS);
  const Vector3 tilt = so3::log(so3::between(turned * sample.accel, Vector3::UnitZ()));
  R_odom_imu_ = (so3::exp(gain * tilt) * turned).normalized();
}

}  // namespace reckon
