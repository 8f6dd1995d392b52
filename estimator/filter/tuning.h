#pragma once

#include <cstddef>

#include "estimator/core/time.h"
#include "estimator/core/units.h"

namespace reckon::filter {

/// Finding the visual frame's rotation and scale from the fixes.
inline constexpr struct BootstrapTuning {
  TimeNs runge_kutta_step_ns = 10 * kMillisecondNs;
  TimeNs least_node_spacing_ns = 400 * kMillisecondNs;
  std::size_t least_nodes = 4;
  double least_baseline_sigmas = 5;  ///< Below this a length is mostly the fixes' noise.
  double turn_sigma_rad = toRadians(0.3);
  double turn_sigma_share = 0.1;  ///< Allows for a camera that is a few degrees from its calibration.
  double baseline_sigma_share = 0.03;
  double force_sigma = 0.4;  ///< m/s², of the accelerometer's bias and that calibration
  double max_angle_sigma_rad = toRadians(10);
  double max_scale_sigma = 0.1;
  double max_misfit = 3;  ///< The residuals' root mean square, in sigmas.
  int iterations = 15;
} kBootstrap;

/// The Kalman update.
inline constexpr struct EkfTuning {
  /// What a partial update leaves out. With none, a weakly observed bias follows the noise; with all, it is never
  /// learned.
  double held_share = 0.5;
} kEkf;

/// The filter's pace, and what it tells of itself.
inline constexpr struct FilterStageTuning {
  TimeNs step_ns = 98 * kMillisecondNs;  ///< Just under a tenth of a second, since stamps jitter.
  TimeNs imu_silent_ns = 500 * kMillisecondNs;
  TimeNs max_step_ns = 5 * kSecondNs;
  TimeNs rest_reading_ns = 300 * kMillisecondNs;  ///< Over which the IMU is averaged at rest.
  TimeNs scatter_span_ns = 500 * kMillisecondNs;
  TimeNs bootstrap_period_ns = 500 * kMillisecondNs;
  TimeNs fix_overdue_ns = 3 * kSecondNs;
  double usual_imu_rate_hz = 200;
  /// Before the fixes have held it for this long, the estimate is still settling and its moves are no jumps.
  TimeNs settling_ns = 2 * kSecondNs;
} kFilterStage;

/// What the filter makes of a fix that fails the gate.
inline constexpr struct FixGateTuning {
  double jolt_m = 0.5;  ///< What an unmeasured jolt moves the vehicle by, at once and by its acceleration.
  double max_jolt_s = 2;
  double jolts_forgiven_by_a_fix = 0.34;
  double jolts_when_lost = 10;
  double step_probability = 1e-10;  ///< A fix that is less likely than this has stepped.
  TimeNs max_step_gap_ns = 3 * kSecondNs;
  /// An estimate that fixes have supported for less than this starts afresh when it is overruled.
  TimeNs established_ns = 10 * kSecondNs;
} kFixGate;

/// The filter's first uncertainty, and how it takes each input.
inline constexpr struct HypothesisTuning {
  double first_velocity_sigma = 30;        ///< m/s
  double bootstrapped_velocity_sigma = 3;  ///< m/s
  double first_tilt_sigma_rad = 0.15;
  double first_gyro_bias_sigma = 0.04;  ///< rad/s
  double first_accel_bias_sigma = 0.2;  ///< m/s²
  TimeNs velocity_aid_lasts_ns = 2 * kSecondNs;
  /// Hypotheses are weighed by Student's t with this many degrees of freedom, so that no one sample decides.
  double likelihood_freedom = 5;
  /// The gyroscope is averaged over a sample's span up to this, unless the sample is a mean over that span itself.
  double longest_mean_s = 0.12;
  double unmeasured_rate_sigma = 0.5;                ///< rad/s, in a gap of the IMU.
  double max_learning_yaw_sigma_rad = toRadians(3);  ///< With a less certain heading, side slip is not learned.
  double least_centripetal_speed = 1;  ///< m/s. Below it, a velocity hardly shows the vertical gyroscope bias.
  double acceleration_memory_s = 0.1;
  /// Until then a slow, steady turn at rest is more likely a bias that positions alone have taught wrongly.
  TimeNs bias_settles_ns = 60 * kSecondNs;
  // The most that one correction by a local sensor moves `odom`.
  double max_odom_correction_m = 0.005;
  double max_odom_correction_rad = 0.001;
} kHypothesis;

/// Learning and applying that the vehicle does not slide.
inline constexpr struct NonholonomicTuning {
  double least_driving_speed = 1;  ///< m/s
  double least_driven_s = 10;
  double least_turned_rad = toRadians(60);  ///< On a straight line, anything moves as a car does.
  double slip_memory_s = 120;
  double max_slip_speed = 0.2;  ///< The most that may be left over, m/s RMS.
  double mounting_sigma_rad = 0.1;
  double axle_sigma_m = 1.5;
  double slip_density = 0.05;         ///< Of the speed sideways, m/s/√Hz.
  double bounce_density = 0.1;        ///< The same upwards, as the body pitches on its springs.
  double slip_density_share = 0.003;  ///< What each m/s forward adds to both.
  TimeNs slide_ends_it_ns = 500 * kMillisecondNs;
} kNonholonomic;

/// The uncertainty and the quality of the filter's odometry.
inline constexpr struct OdomTrackTuning {
  // An error of a rate that lasts for τ makes its integral's variance grow by 2 τ σ² a second.
  double velocity_error_memory_s = 1;
  double gyro_bias_error_memory_s = 10;
  TimeNs coasting_after_ns = 2500 * kMillisecondNs;
  double unknown_speed = 10;  ///< m/s
  double unknown_tilt_rad = toRadians(5);
} kOdomTrack;

/// The zero-velocity and zero-rate updates.
inline constexpr struct StandstillTuning {
  double sigma = 0.02;       ///< m/s
  double rate_sigma = 3e-3;  ///< rad/s
  // The IMU reads the same in steady motion as at rest, so the estimate must already be this near to rest.
  double max_speed = 0.15;        ///< m/s
  double max_speed_sigma = 0.25;  ///< m/s
  double max_acceleration = 0.2;  ///< m/s²
} kStandstill;

/// The bank of heading hypotheses, and its start.
inline constexpr struct TimelineTuning {
  int headings = 8;
  /// A hypothesis is dropped when it is this much less likely than the best, in natural logarithms.
  double hopeless_log_likelihood = 20;
  double same_heading_rad = toRadians(5);
  /// When the best hypothesis is this unsure of its heading, the heading is open again.
  double open_heading_sigma_rad = 1;
  /// Rival hypotheses each keep a tape, so while there are any the run is smoothed in pieces of this length.
  TimeNs max_rival_tape_ns = 60 * kSecondNs;
  TimeNs levelling_ns = 300 * kMillisecondNs;
  double first_position_sigmas = 30;  ///< So wide that the first fix, applied as any other, counts once.
  TimeNs max_ahead_ns = 30 * kSecondNs;
} kTimeline;

/// Tying the filter to visual poses.
inline constexpr struct VisionLinkTuning {
  double guessed_log_scale_sigma = 0.25;
  double suggested_log_scale_sigma = 0.1;
  double metric_log_scale_sigma = 0.03;
  // A scale is guessed from a baseline that is this long, and this many sigmas of the filter's own motion.
  double least_scale_baseline_m = 0.2;
  double least_scale_baseline_sigmas = 4;
  TimeNs max_scale_baseline_ns = 2 * kSecondNs;
  TimeNs drift_period_ns = 200 * kMillisecondNs;
  double full_drift_speed = 0.3;  ///< m/s
  int misses_for_fault = 4;
  /// A fault is first taken as a jump. If another follows within this time, the scale has changed.
  TimeNs fault_repeats_ns = 2 * kSecondNs;
  double log_scale_sigma_at_jump = 0.01;
  double roughness_memory = 40;  ///< In poses.
  double max_roughness = 1e4;
  /// What is fast looks at things far away, and places itself less well by them. The options hold below this speed.
  double near_scene_speed = 2;  ///< m/s
} kVisionLink;

}  // namespace reckon::filter
