#pragma once

#include "estimator/sensors/sensor_type.h"

namespace reckon {

/// The mean optical flow over the time up to its stamp, seen along the sensor's z axis. With the sensor's own velocity
/// v and angular velocity ω, and the distance d to the ground:
///
///   flow_x = ωx - vy / d,  flow_y = ωy + vx / d
struct FlowSample {
  TimeNs t_ns = 0;
  double flow_x = 0;  ///< rad/s
  double flow_y = 0;
  std::optional<double> distance_m = {};
  std::optional<double> sigma = {};  ///< For each axis, rad/s.
  std::optional<double> duration_s = {};

  void describe(const auto& field) {
    field({"flow_x", "flow about x", {-125, 125}, "rad/s"}, flow_x);
    field({"flow_y", "flow about y", {-125, 125}, "rad/s"}, flow_y);
    field({"distance_m", "distance", {1e-3, 1e4}, "m", "absurd_distance"}, distance_m);
    field(sigmaField("sigma"), sigma);
    field({"duration_s", "duration", {0, 1}, "s", "absurd_duration"}, duration_s);
  }
};

struct FlowSpec {
  static constexpr std::string_view kType = "flow";
  static constexpr std::array<std::string_view, 1> kStems = {"flow"};
  using Sample = FlowSample;

  static Observes observes() { return {.motion = true}; }

  double flow_sigma = 0.05;

  void describe(OptionVisitor& visit) {
    visit.number("flow_sigma", flow_sigma, {1e-4, 10},
                 "Error of one sample for each axis, where it reports none, rad/s.");
  }

  std::unique_ptr<SensorModel> makeModel(const ModelSetup& setup) const;
};

}  // namespace reckon
