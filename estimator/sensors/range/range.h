#pragma once

#include "estimator/sensors/sensor_type.h"

namespace reckon {

/// The distance to the ground along the sensor's x axis.
struct RangeSample {
  TimeNs t_ns = 0;
  double distance_m = 0;  ///< Zero if there was no echo.
  std::optional<double> sigma_m = {};

  void describe(const auto& field) {
    field({"distance_m", "distance", {-1e4, 1e4, "Is it in millimetres?"}, "m"}, distance_m);
    field(sigmaField("sigma_m"), sigma_m);
  }
};

/// A lidar, sonar or radar altimeter.
struct RangeSpec {
  static constexpr std::string_view kType = "range";
  static constexpr std::array<std::string_view, 1> kStems = {"range"};
  using Sample = RangeSample;

  static Observes observes() { return {.height = true}; }

  double sigma_m = 0.05;
  double ground_slope = 0.1;

  void describe(OptionVisitor& visit) {
    visit.number("sigma_m", sigma_m, {1e-4, 100}, "Error of one sample, where it reports none.");
    visit.number("ground_slope", ground_slope, {0, 10},
                 "How much the ground rises or falls for each metre along it. 0 is a level floor.");
  }

  static std::optional<Refusal> screen(const RangeSample& sample) {
    return sample.distance_m > 0 ? std::nullopt : std::optional(Refusal{"no_echo"});
  }
  std::unique_ptr<SensorModel> makeModel(const ModelSetup& setup) const;
};

}  // namespace reckon
