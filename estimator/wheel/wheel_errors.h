#pragma once

#include "estimator/sensors/wheel/wheel.h"

namespace reckon {

/// Whether the yaw rate is measured by itself, and so has a bias that shows at rest.
inline bool hasGyroscope(const WheelSpec& spec) { return spec.input == WheelSpec::Input::kSpeedAndYawRate; }

/// The standard deviations of a wheel sensor's systematic errors, before anything has been learned.
struct WheelErrorSigmas {
  double scale;          ///< Of the speed, as a share.
  double yaw_rate_gain;  ///< As a share.
  double bias;           ///< rad/s for a gyroscope, else rad/m.
  double bias_walk;      ///< The same, for each √s.

  static WheelErrorSigmas of(const WheelSpec& spec) {
    return hasGyroscope(spec) ? WheelErrorSigmas{0.02, 0.01, 0.01, 2e-5} : WheelErrorSigmas{0.02, 0.05, 0.005, 1e-5};
  }
};

}  // namespace reckon
