#pragma once

#include "estimator/sensors/sensor_type.h"

namespace reckon {

/// A pose from someone else's odometry, in that odometry's own frame and scale.
struct OdometrySample {
  TimeNs t_ns = 0;
  Pose T_origin_sensor;
  std::optional<Vector3> velocity = {};
  std::optional<Vector3> angular_velocity = {};
  std::optional<MatrixX> pose_covariance = {};   ///< Along and about the axes of its frame.
  std::optional<MatrixX> twist_covariance = {};  ///< Of the velocity and the angular velocity.

  void describe(const auto& field) {
    field({.name = "position", .quantity = "position", .range = {0, 1e8}, .unit = "m", .wire_name = "pose.position"},
          T_origin_sensor.translation);
    field({.name = "orientation", .quantity = "quaternion", .range = {0.99, 1.01}, .wire_name = "pose.orientation"},
          T_origin_sensor.rotation);
    constexpr auto kByHeader = Field::Column::kByHeader;
    field({"velocity", "velocity", {0, kMaxCredibleSpeed}, "m/s", "absurd_velocity", kByHeader, "twist.linear"},
          velocity);
    field({"angular_velocity", "angular velocity", {0, 125}, "rad/s", "absurd_velocity", kByHeader, "twist.angular"},
          angular_velocity);
    field(covarianceField("pose_covariance"), pose_covariance);
    field(covarianceField("twist_covariance"), twist_covariance);
  }
};

struct OdometrySpec {
  static constexpr std::string_view kType = "odometry";
  static constexpr std::array<std::string_view, 1> kStems = {"odom"};
  using Sample = OdometrySample;

  Observes observes() const { return {.motion = metric}; }

  bool metric = true;
  bool gravity_aligned = false;
  double speed_noise = 0.03;

  void describe(OptionVisitor& visit) {
    visit.flag("metric", metric, "Whether its positions are in metres.");
    visit.flag("gravity_aligned", gravity_aligned, "Whether z of its frame points up.");
    visit.number("speed_noise", speed_noise, {1e-4, 1},
                 "Beside an IMU or cameras, the least error of the distance after one metre, m/√m.");
  }
  /// Null unless it is metric.
  std::unique_ptr<SensorModel> makeModel(const ModelSetup& setup) const;
};

}  // namespace reckon
