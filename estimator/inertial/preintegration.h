#pragma once

#include "estimator/local/local_state.h"
#include "estimator/sensors/measurement.h"
#include "estimator/sensors/sensor_types.h"

namespace reckon {

/// The IMU frame's motion in a frame whose z points up.
struct InertialState {
  Pose T_odom_imu;
  Vector3 velocity_odom = Vector3::Zero();
  ImuBias bias;
};

/// The motion that an IMU measured over an interval, relative to free fall from its frame at the start.
/// Errors are ordered (δp, δv, δθ), all in that frame, with the true rotation exp(δθ) * ΔR.
class Preintegration {
 public:
  struct Delta {
    Vector3 position = Vector3::Zero();
    Vector3 velocity = Vector3::Zero();
    Quaternion rotation = Quaternion::Identity();
  };

  Preintegration(const ImuNoise& noise, const ImuBias& bias) : noise_(noise), bias_(bias) {}

  /// Extends the interval by one step, over which the readings change linearly.
  void integrate(const ImuSample& from, const ImuSample& to);

  /// Extends the interval by a moment for which no sample has come yet: as `last` read, with the uncertainty of a
  /// change.
  void extrapolate(const ImuSample& last, TimeNs duration_ns);

  /// Extends the interval by a time in which nothing was measured: as steady motion, with the uncertainty of any
  /// manoeuvre. `up` is the vertical in the frame at the start.
  void bridge(double duration_s, const Vector3& up);

  /// For another bias, to first order.
  Delta delta(const ImuBias& bias) const;
  InertialState predict(const InertialState& start) const;

  double duration() const { return duration_s_; }  ///< Seconds.
  bool measuredThroughout() const { return measured_throughout_; }
  const ImuBias& bias() const { return bias_; }
  const Matrix9& covariance() const { return covariance_; }
  /// By (gyroscope bias, accelerometer bias).
  const Matrix<9, 6>& biasJacobian() const { return bias_jacobian_; }

 private:
  void advance(double dt, const Vector3& position_step, const Vector3& velocity_step, double gyro_density,
               double accel_density);

  ImuNoise noise_;
  ImuBias bias_;
  double duration_s_ = 0;
  bool measured_throughout_ = true;
  Delta delta_;
  Matrix9 covariance_ = Matrix9::Zero();
  Matrix<9, 6> bias_jacobian_ = Matrix<9, 6>::Zero();
};

}  // namespace reckon
