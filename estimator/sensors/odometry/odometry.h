#pragma once

#include "estimator/sensors/sensor_type.h"

namespace reckon {

/// A pose from someone else's odometry, in that odometry's own frame and scale.
struct OdometrySample {
  TimeNs t_ns = 0;
  Pose T_origin_sensor;

  void describe(const auto& field) {
    field({.name = "position", .quantity = "position", .range = {0, 1e8}, .unit = "m", .wire_name = "pose.position"},
          T_origin_sensor.translation);
    field({.name = "orientation", .quantity = "quaternion", .range = {0.99, 1.01}, .wire_name = "pose.orientation"},
          T_origin_sensor.rotation);
  }
};

struct OdometrySpec {
  static constexpr std::string_view kType = "odometry";
  static constexpr std::array<std::string_view, 1> kStems = {"odom"};
  using Sample = OdometrySample;

  Observes observes() const { return {.motion = metric}; }

  bool metric = true;
  bool gravity_aligned = false;

  void describe(OptionVisitor& visit) {
    visit.flag("metric", metric, "Whether its positions are in metres.");
    visit.flag("gravity_aligned", gravity_aligned, "Whether z of its frame points up.");
  }
};

}  // namespace reckon
