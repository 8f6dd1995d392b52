#pragma once

#include "estimator/core/time.h"

namespace reckon {

/// When a sensor's own answer counts as another than the solution.
inline constexpr struct SeparationTuning {
  TimeNs period_ns = 90 * kMillisecondNs;  ///< Denser steps and samples are passed over.
  TimeNs history_ns = 4 * kSecondNs;       ///< Samples may be this late.
  TimeNs longest_gap_ns = 2500 * kMillisecondNs;

  double sensor_sigmas = 3;
  /// Fewer, since the covariance must begin to grow before the solution is wrong by many of its own sigmas.
  double solution_sigmas = 2;
  double least_threshold_m = 0.1;

  TimeNs lasting_ns = 350 * kMillisecondNs;  ///< Fixes must lie apart for this long, and be at least two.
  double most_delay_s = 0.3;                 ///< Of a receiver whose delay the solution takes out.

  TimeNs settling_ns = 2 * kSecondNs;  ///< Paths begin so long after the heading is found.
  TimeNs mark_period_ns = 450 * kMillisecondNs;
  TimeNs shortest_span_ns = kSecondNs;
  TimeNs longest_span_ns = 128 * kSecondNs;  ///< What has not been contradicted since then is settled.
  double solution_error_lasts_s = 6;
  double lag_sigma_s = 0.1;        ///< Between a sensor's velocity and the solution's.
  double speed_bias_sigma = 0.02;  ///< m/s
  double heading_error_lasts_s = 10;
  double odometry_scale_sigma = 0.06;  ///< The scale of real visual odometry wanders by this within seconds.
  // Of a sensor's scale and its mounting's yaw together.
  double first_gain_sigma = 0.2;
  double least_gain_sigma = 0.015;
  double gain_walk = 3e-4;  ///< 1/√s

  TimeNs inertial_vote_ns = 2 * kSecondNs;  ///< Over longer spans an IMU goes along with anything.
  double voter_share = 0.5;                 ///< A sensor sides with the solution if it is nearer to that.
  double clear_ratio = 1.5;  ///< To the threshold. Less than this widens the covariance, but is not told.
  /// A faulty IMU leads the solution astray, and the fixes side with that for about a second.
  TimeNs majority_ns = 1500 * kMillisecondNs;
  TimeNs agreement_ns = 4 * kSecondNs;  ///< How long a sensor must agree to end a dispute.
} kSeparation;

}  // namespace reckon
