#pragma once

#include "estimator/geometry/pose.h"

namespace reckon {

/// The state of a moving frame, such as the body's or a sensor's, in a fixed one.
template <typename Scalar>
struct KinematicsOf {
  using Vector = Eigen::Matrix<Scalar, 3, 1>;

  Vector position = Vector::Zero();
  Eigen::Matrix<Scalar, 3, 3> rotation = Eigen::Matrix<Scalar, 3, 3>::Identity();
  Vector velocity = Vector::Zero();
  Vector angular_velocity = Vector::Zero();  ///< About the moving frame's own axes.
  Vector3 acceleration = Vector3::Zero();    ///< Zero unless an IMU measures it.
};
using Kinematics = KinematicsOf<double>;

/// The state of a frame that is fixed to `carrier`.
inline Kinematics mountedOn(const Kinematics& carrier, const Pose& T_carrier_frame) {
  const Matrix3 R = T_carrier_frame.rotation.toRotationMatrix();
  return {carrier.position + carrier.rotation * T_carrier_frame.translation, carrier.rotation * R,
          carrier.velocity + carrier.rotation * carrier.angular_velocity.cross(T_carrier_frame.translation),
          R.transpose() * carrier.angular_velocity, carrier.acceleration};
}

/// Where `odom` lies in `map`, about one point of the path.
struct Placement {
  Vector3 p_odom = Vector3::Zero();
  Vector3 p_map = Vector3::Zero();
  Matrix3 R_map_odom = Matrix3::Identity();
  double scale = 1;  ///< Negative where the vehicle reverses and its odometry does not know.

  Vector3 toMap(const Vector3& point_odom) const { return p_map + scale * (R_map_odom * (point_odom - p_odom)); }
  Kinematics toMap(const Kinematics& local) const {
    return {toMap(local.position), R_map_odom * local.rotation, scale * (R_map_odom * local.velocity),
            local.angular_velocity};
  }
};

}  // namespace reckon
