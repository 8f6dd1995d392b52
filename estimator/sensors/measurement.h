#pragma once

#include <optional>
#include <variant>

#include <opencv2/core/mat.hpp>

#include "estimator/core/reporter.h"
#include "estimator/geometry/pose.h"
#include "estimator/sensors/frame_tracks.h"

namespace reckon {

struct WheelSpec;

// Vectors are in the sensor's own frame unless their name says otherwise.

struct Image {
  TimeNs t_ns = 0;  ///< Mid-exposure.
  cv::Mat pixels;   ///< 8-bit grey. Shared, so never written to once sent.
};

struct ImuSample {
  TimeNs t_ns = 0;
  Vector3 gyro = Vector3::Zero();   ///< Angular rate, rad/s.
  Vector3 accel = Vector3::Zero();  ///< Specific force, m/s²: +g upwards at rest.
};

/// The antenna's position on WGS84.
struct GnssFix {
  enum class Type { kUnknown, kNone, k2d, k3d, kDifferential, kRtkFloat, kRtkFixed };

  TimeNs t_ns = 0;
  double latitude_deg = 0;
  double longitude_deg = 0;
  std::optional<double> height_m;            ///< Ellipsoidal.
  std::optional<double> sigma_horizontal_m;  ///< For each axis.
  std::optional<double> sigma_vertical_m;
  std::optional<double> hdop;
  std::optional<int> satellites;
  Type type = Type::kUnknown;
  std::optional<Vector2> velocity_east_north;  ///< m/s
  std::optional<double> velocity_up;           ///< m/s
};

struct BarometerSample {
  TimeNs t_ns = 0;
  double pressure_pa = 0;
  std::optional<double> temperature_c;
};

struct MagnetometerSample {
  TimeNs t_ns = 0;
  Vector3 field_ut = Vector3::Zero();
};

/// Motion of the wheel frame, which sits in the middle of the unsteered axle with x forward and z up.
struct WheelSample {
  TimeNs t_ns = 0;
  double speed = 0;     ///< Forward, m/s.
  double yaw_rate = 0;  ///< Left positive, rad/s.
};

/// The sample for the two values that a wheel sensor gives, which `spec.input` names. Every driver converts with this.
WheelSample wheelSample(const WheelSpec& spec, TimeNs t_ns, double first, double second);

/// A pose from someone else's odometry, in that odometry's own frame and scale.
struct OdometrySample {
  TimeNs t_ns = 0;
  Pose T_origin_sensor;
};

/// The sensor's position in `map`, and its rotation if that is measured too.
struct PoseFix {
  TimeNs t_ns = 0;
  Vector3 position_map = Vector3::Zero();
  std::optional<Quaternion> R_map_sensor;
  std::optional<double> position_sigma_m;  ///< For each axis.
};

using Reading = std::variant<Image, FrameTracks, ImuSample, GnssFix, BarometerSample, MagnetometerSample, WheelSample,
                             OdometrySample, PoseFix>;

struct Measurement {
  SensorId sensor = 0;  ///< For FrameTracks, the rig's first camera.
  Reading reading;

  TimeNs time() const;
};

}  // namespace reckon
