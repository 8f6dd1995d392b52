#pragma once

#include "estimator/sensors/sensor_type.h"

namespace reckon {

/// The sensor's velocity over the ground along its own axes, m/s. An axis that it does not measure is absent.
struct VelocitySample {
  TimeNs t_ns = 0;
  std::array<std::optional<double>, 3> velocity = {};
  std::optional<double> sigma = {};  ///< For each axis.

  void describe(const auto& field) {
    constexpr Range kSpeed{-kMaxCredibleSpeed, kMaxCredibleSpeed};
    field({"velocity_x", "velocity x", kSpeed, "m/s", "absurd_velocity"}, velocity[0]);
    field({"velocity_y", "velocity y", kSpeed, "m/s", "absurd_velocity"}, velocity[1]);
    field({"velocity_z", "velocity z", kSpeed, "m/s", "absurd_velocity"}, velocity[2]);
    field(sigmaField("sigma"), sigma);
  }
};

/// A Doppler velocity log, a radar, or anything else that measures its own velocity.
struct VelocitySpec {
  static constexpr std::string_view kType = "velocity";
  static constexpr std::array<std::string_view, 2> kStems = {"vel", "dvl"};
  using Sample = VelocitySample;

  static Observes observes() { return {.motion = true}; }

  double velocity_sigma = 0.05;
  double scale_sigma = 0.01;
  double mounting_sigma_deg = 1;

  void describe(OptionVisitor& visit) {
    visit.number("velocity_sigma", velocity_sigma, {1e-4, 100},
                 "Error of one sample for each axis, where it reports none, m/s.");
    visit.number("scale_sigma", scale_sigma, {1e-6, 0.5, "Is it in per cent?"},
                 "How wrong its scale may be, as a share. The error is estimated.");
    visit.number("mounting_sigma_deg", mounting_sigma_deg, {1e-4, 10}, "The same for its mounting in yaw and pitch.");
  }

  static std::optional<Refusal> screen(const VelocitySample& sample);
  std::unique_ptr<SensorModel> makeModel(const ModelSetup& setup) const;
};

}  // namespace reckon
