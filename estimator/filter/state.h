#pragma once

#include <boost/container/static_vector.hpp>

#include "estimator/local/local_state.h"
#include "estimator/model/observation.h"

namespace reckon::filter {

// Where each part stands in the error state. Rotation errors multiply from the left: R = exp(δθ) R̂.
constexpr int kPosition = 0;
constexpr int kVelocity = 3;
constexpr int kAttitude = 6;
constexpr int kYaw = kAttitude + 2;
constexpr int kGyroBias = 9;
constexpr int kAccelBias = 12;
constexpr int kLogScale = 15;
constexpr int kCameraPosition = 16;
constexpr int kCameraRotation = 19;
constexpr int kVisionPosition = 22;
constexpr int kVisionRotation = 25;
// Those are Soliman et al.'s. The error states of the other sensors follow, each from its first observation on.
constexpr int kErrorSize = 28;

using ErrorVector = Matrix<kErrorSize, 1>;
using Jacobian = Matrix<3, kErrorSize>;

/// Where the vision frame lies in `map`. It is held at a point near the camera, about which scale and rotation drift:
///
///   p_map = p_map_anchor + exp(log_scale) * R_map_vision * (p_vision - p_vision_anchor)
struct VisionFrame {
  Vector3 p_map_anchor = Vector3::Zero();
  Vector3 p_vision_anchor = Vector3::Zero();  ///< A constant, not an estimate.
  Quaternion R_map_vision = Quaternion::Identity();
  double log_scale = 0;
};

/// The filter's nominal state.
struct State {
  Pose T_map_imu;
  Vector3 velocity_map = Vector3::Zero();
  ImuBias bias;
  Pose T_imu_camera;
  VisionFrame vision;
  VectorX sensor_errors;  ///< From kErrorSize on.

  State plus(const VectorX& error) const;
};

/// Where a sensor's own errors stand among the filter's.
using SensorIndices = boost::container::static_vector<int, kMaxErrors>;

/// A measurement of up to three rows, linearised: residual = jacobian * error + noise. Rows not in use are zero.
struct Linearised {
  Vector3 residual = Vector3::Zero();  ///< Measured less predicted.
  Jacobian jacobian = Jacobian::Zero();
  Vector3 variance = Vector3::Ones();
  int rows = 3;
  SensorIndices sensor_indices = {};
  Matrix<3, kMaxErrors> by_sensor = Matrix<3, kMaxErrors>::Zero();

  auto by(int index) { return jacobian.middleCols<3>(index); }
};

}  // namespace reckon::filter
