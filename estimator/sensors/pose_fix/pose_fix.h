#pragma once

#include "estimator/sensors/sensor_type.h"

namespace reckon {

/// The sensor's position in `map`, and its rotation if that is measured too.
struct PoseFix {
  TimeNs t_ns = 0;
  Vector3 position_map = Vector3::Zero();
  std::optional<Quaternion> R_map_sensor;
  std::optional<double> position_sigma_m;  ///< For each axis.
  std::optional<MatrixX> covariance = {};  ///< Along and about the axes of `map`. It goes before the sigma.

  void describe(const auto& field) {
    field({"position", "position", {0, 1.3e7}, "m"}, position_map);
    field({"orientation", "quaternion"}, R_map_sensor);
    field(sigmaField("position_sigma_m"), position_sigma_m);
    field(covarianceField("covariance"), covariance);
  }
};

/// Motion capture, beacons, or anything else that gives a position or a pose in `map`.
struct PoseFixSpec {
  static constexpr std::string_view kType = "pose_fix";
  static constexpr std::array<std::string_view, 1> kStems = {"fix"};
  using Sample = PoseFix;

  static Observes observes() { return {.position = true}; }

  double position_sigma_m = 0.05;
  double rotation_sigma_deg = 1;

  void describe(OptionVisitor& visit) {
    visit.number("position_sigma_m", position_sigma_m, {1e-5, 1000},
                 "Error of the position for each axis, where a fix reports none.");
    visit.number("rotation_sigma_deg", rotation_sigma_deg, {1e-3, 90}, "Error of the rotation about each axis.");
  }

  static std::optional<Refusal> screen(const PoseFix& fix);
  std::unique_ptr<SensorModel> makeModel(const ModelSetup& setup) const;
};

}  // namespace reckon
