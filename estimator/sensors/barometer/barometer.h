#pragma once

#include "estimator/sensors/sensor_type.h"

namespace reckon {

struct BarometerSample {
  TimeNs t_ns = 0;
  double pressure_pa = 0;
  std::optional<double> temperature_c;

  void describe(const auto& field) {
    field({"pressure_pa", "pressure", {-2e5, 2e5}, "Pa"}, pressure_pa);
    field({"temperature_c", "temperature"}, temperature_c);
  }
};

struct BarometerSpec {
  static constexpr std::string_view kType = "barometer";
  static constexpr std::array<std::string_view, 1> kStems = {"baro"};
  using Sample = BarometerSample;

  static Observes observes() { return {.height = true}; }

  double drift_m = 0.05;

  void describe(OptionVisitor& visit) {
    visit.number("drift_m", drift_m, {1e-4, 10}, "How far weather and warmth move its height, m/√s.");
  }

  static std::optional<Refusal> screen(const BarometerSample& sample);
  std::unique_ptr<SensorModel> makeModel(const ModelSetup& setup) const;
};

}  // namespace reckon
