#pragma once

#include <cstddef>

#include "estimator/core/time.h"
#include "estimator/core/units.h"
#include "estimator/global/global_options.h"
#include "estimator/solver/solve_summary.h"

namespace reckon {

/// Aligning a graph with the fixes, and recovering from rejected ones.
inline constexpr struct AnchoringTuning {
  int tracking_iterations = 3;
  int search_iterations = 10;
  /// Turns and changes of scale up to these are left to the solver.
  double linear_turn_rad = toRadians(15);
  double linear_log_scale = 0.2;
  double linear_miss_sigmas = 6;
  double doubtful_step_rad = 0.1;
  double max_direction_miss_rad = toRadians(30);
  std::ptrdiff_t fixes_to_settle = 10;
  int ties_to_claim_heading = 4;  ///< Fewer cannot show that one of them is wrong.
  double max_search_s = 120;
  double least_baseline_speed = 0.02;  ///< m/s
  TimeNs least_run_ns = 7 * kSecondNs;
  /// A vehicle that has not moved has not drifted, so it is the receiver that is likely wrong.
  double patience_at_rest = 6;
  double parked_share = 0.05;
  double max_wander_m = 30;
  double agreeing_share = 0.8;
  double least_agreed_motion_m = 10;
  double smooth_acceleration = 5;  ///< m/s²
  double smooth_sigmas = 6;
} kAnchoring;

/// The noise of the local stage's steps.
inline constexpr struct LocalStepTuning {
  double share_with_covariance = 0.3;
  double rotation_share = 0.003;
  double rest_position_sigma = 2e-3;  ///< m/√s
  double rest_rotation_sigma = 5e-5;  ///< rad/√s
  double shortest_step_s = 0.1;
  // What a vehicle may do while nothing measures it.
  double unmeasured_speed = 30;       ///< m/s
  double unmeasured_turn_rate = 0.3;  ///< rad/s
  double reset_position_sigma_m = 0.3;
  double reset_rotation_sigma_rad = 0.05;
  double max_coast_s = 5;
  double broken_position_sigma_m = 1000;
  double broken_rotation_sigma_rad = 0.15;
} kLocalStep;

/// The closed-form alignment.
inline constexpr struct PlacementFitTuning {
  double agreement_sigmas = 4;
  double drift_share = 0.05;  ///< How far a path may bend and stretch, for each metre from its middle.
  /// A direction whose error lasts, as a compass's does, gives way to positions once the vehicle has moved.
  double lasting_direction_sigma_rad = 0.5;
  double moved_sigmas = 1.5;
  /// A position that is half way to disagreeing counts as one that does, or a fit would split the difference with a
  /// jump.
  double max_cost = 0.25;
  int parts_tried = 6;
  int refinements = 2;
} kPlacementFit;

/// Solving a graph.
inline constexpr struct PoseGraphTuning {
  double huber_sigmas = 2.5;
  double window_convergence = 1e-3;
  SolveLimits smoothing_limits{.max_iterations = 30, .min_relative_decrease = 1e-6};
} kPoseGraph;

/// The pace of a graph, and what it tells of itself.
inline constexpr struct SlidingGraphTuning {
  TimeNs node_period_ns = 990 * kMillisecondNs;  ///< A second, less the jitter of the local stage's stamps.
  TimeNs least_node_period_ns = 190 * kMillisecondNs;
  double least_early_step_m = 0.5;
  double guessed_heading_sigma_rad = toRadians(30);
  TimeNs verdict_stands_ns = 5 * kSecondNs;  ///< Until then a search may still turn a tie's fate.
  TimeNs coasting_after_ns = 3 * kSecondNs;
  std::size_t max_spare_nodes = 150;  ///< Beyond one for each second of the window.
  double jump_event_rad = toRadians(5);
  double known_scale_sigma = 0.1;
} kSlidingGraph;

/// Merging a second's samples.
inline constexpr struct TieMakerTuning {
  TimeNs max_wait_ns = 30 * kSecondNs;
  // What the vehicle may do between two local states, which interpolation misses.
  double unseen_angular_acceleration = 1;  ///< rad/s²
  std::size_t least_for_median = 3;
  double spike_sigmas = 6;
  double spike_share_of_motion = 0.3;  ///< Allows for a wrong heading or scale.
} kTieMaker;

/// The graph on SE(3).
inline constexpr struct SpatialMotionTuning {
  double unknown_log_scale_sigma = 5;
  double unscaled_drift_ratio = 5;
  double metric_scale_memory_s = 30;
  double least_scale_walk = 1e-5;
  double least_tilt_sigma_rad = toRadians(0.1);
  double upright_sigma_rad = 0.5;
  /// These nodes have no room for a yaw rate's bias or a road's slope, which therefore count as drift.
  DriftOptions uncalibrated_wheel_drift{.position_share = 0.05, .rotation_deg = 3};
} kSpatialMotion;

}  // namespace reckon
