#pragma once

#include "estimator/sensors/sensor_type.h"

namespace reckon {

struct MagnetometerSample {
  TimeNs t_ns = 0;
  Vector3 field_ut = Vector3::Zero();

  void describe(const auto& field) { field({"field_ut", "magnetic field", {0, 1e4}, "µT"}, field_ut); }
};

struct MagnetometerSpec {
  static constexpr std::string_view kType = "magnetometer";
  static constexpr std::array<std::string_view, 1> kStems = {"mag"};
  using Sample = MagnetometerSample;

  static Observes observes() { return {.heading = true, .needs_datum = true}; }

  std::array<double, 3> hard_iron_ut = {0, 0, 0};
  std::array<double, 9> soft_iron = {1, 0, 0, 0, 1, 0, 0, 0, 1};
  double sigma_deg = 2;

  void describe(OptionVisitor& visit) {
    visit.numbers("hard_iron_ut", hard_iron_ut, "The vehicle's own field, which is subtracted from each reading.");
    visit.numbers("soft_iron", soft_iron, "The 3×3 matrix, by rows, that then multiplies the reading.");
    visit.number("sigma_deg", sigma_deg, {0.01, 45}, "The error left in the field's direction after that.");
  }

  /// With its hard and soft iron taken out, in µT.
  Vector3 calibratedField(const MagnetometerSample& sample) const {
    return Matrix3(soft_iron.data()).transpose() * (sample.field_ut - Vector3(hard_iron_ut.data()));
  }
  std::unique_ptr<SensorModel> makeModel(const ModelSetup& setup) const;
};

}  // namespace reckon
