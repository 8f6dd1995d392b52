#pragma once

#include "estimator/core/time.h"
#include "estimator/core/units.h"
#include "estimator/global/global_options.h"

namespace reckon {

/// Fixes in the paper's graphs.
inline constexpr struct PaperGnssModelTuning {
  TimeNs fix_period_ns = 990 * kMillisecondNs;
  TimeNs longest_leg_ns = 3 * kSecondNs;
  double shortest_leg_with_heading_m = 1;
  double stiff_sigma_m = 3e-3;  ///< The paper's information of 1e5.
} kPaperGnssModel;

/// Finding that a vehicle reverses whose speed has no sign.
inline constexpr struct ReversingTuning {
  double turnaround_speed = 0.3;  ///< m/s
  double max_reverse_speed = 8;   ///< m/s
  double least_evidence_m = 1;
  double evidence_sigmas = 3;
  double better_fit_ratio = 3;
} kReversing;

/// The graph on SE(2).
inline constexpr struct PlanarMotionTuning {
  double slope_sigma = 0.05;
  double slope_lasts_m = 200;
  double bump_share = 0.01;  ///< Of a step's length, in height.
  double bank_sigma_rad = toRadians(3);
  double scale_walk = 1e-4;  ///< 1/√s: tyres warm up.
  double held_sigma = 1e-6;
  double rest_bias_noise_ratio = 2;  ///< A vehicle at rest still rocks.
  double paper_rest_variance = 1e-5;
  /// The wheel stage's tally gives the noise of a step, so only side slip is left to grow with its length.
  DriftOptions wheel_drift{.position_share = 0.003, .rotation_deg = 0};
} kPlanarMotion;

}  // namespace reckon
