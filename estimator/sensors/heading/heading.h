#pragma once

#include "estimator/sensors/sensor_type.h"

namespace reckon {

/// The heading of the sensor's x axis, clockwise from true north.
struct HeadingSample {
  TimeNs t_ns = 0;
  double heading_deg = 0;
  std::optional<double> sigma_deg = {};

  void describe(const auto& field) {
    field({"heading_deg", "heading", {-360, 360}, "degrees"}, heading_deg);
    field(sigmaField("sigma_deg"), sigma_deg);
  }
};

/// A receiver with two antennas, or a gyrocompass.
struct HeadingSpec {
  static constexpr std::string_view kType = "heading";
  static constexpr std::array<std::string_view, 1> kStems = {"heading"};
  using Sample = HeadingSample;

  static Observes observes() { return {.heading = true}; }

  double sigma_deg = 1;
  double mounting_sigma_deg = 0.5;

  void describe(OptionVisitor& visit) {
    visit.number("sigma_deg", sigma_deg, {1e-3, 45}, "Error of a sample that reports none.");
    visit.number("mounting_sigma_deg", mounting_sigma_deg, {1e-3, 10},
                 "How wrong its mounting in yaw may be. The error is estimated.");
  }

  std::unique_ptr<SensorModel> makeModel(const ModelSetup& setup) const;
};

}  // namespace reckon
