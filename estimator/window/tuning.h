#pragma once

#include "estimator/core/time.h"
#include "estimator/solver/solve_summary.h"

namespace reckon {

/// Solving the window, its calibration against the IMU, and what is published of it.
inline constexpr struct WindowTuning {
  SolveLimits start_limits{15, 1e-5};         ///< A start is solved to convergence, since its guess is rough.
  int start_rounds = 2;                       ///< Of solving and removing outliers.
  double frame_convergence = 1e-2;            ///< Relative fall in cost that ends a frame's solve; the next goes on.
  TimeNs max_link_ns = 500 * kMillisecondNs;  ///< Preintegration over longer is too far from linear.
  double min_predicted_share = 0.25;          ///< Of the sightings, that let the IMU's prediction overrule RANSAC.
  double min_oldest_overlap = 0.1;            ///< Share of the newest frame's landmarks that keeps the oldest keyframe.
  double max_extrapolation_s = 2e-3;          ///< A link that outran the IMU's samples by more is made again.
  double motion_step_s = 5e-3;                ///< Over which the rig's twist counts as constant, about a frame.
  double least_motion_span_s = 0.015;         ///< Either side of it: half of a usual readout, which may yet be found.
  double revised_prior_share = 0.1;           ///< Of its weight, that a prior keeps once its calibration proves wrong.
  double shake_m = 1e-3;                      ///< How far an idling engine moves a standing rig,
  double shake_rad = 5e-4;                    ///< and turns it.
  double hold_share = 0.003;                  ///< Sigma that holds a calibration's part, over the prior's.
  double release_sigmas = 5;                  ///< Evidence that releases it; strict, since it is tested at every frame.
  double clock_walk = 5e-5;                   ///< s/√s. The random walk of the offset between two clocks.
  double drift_walk = 1e-7;                   ///< 1/√s. That of its rate, as a crystal warms: 6 ppm in an hour.
  double max_offset_s = 0.25;                 ///< A calibration beyond this has diverged,
  double max_turn_rad = 0.5;                  ///< or beyond this.
  TimeNs max_steady_coast_ns = 500 * kMillisecondNs;  ///< How long a constant velocity holds, with no IMU.
  double max_revision_m = 0.03;                       ///< The largest step that a solve may put into `odom`.
  double weak_scale_speed = 0.3;         ///< m/s. One camera's scale is called weak when, above this speed,
  double velocity_change = 0.3;          ///< m/s, the velocity has changed by less than this
  double velocity_change_share = 0.1;    ///< or this share of itself
  TimeNs weak_scale_ns = 5 * kSecondNs;  ///< for this long.
  double acceleration = 1;               ///< m/s². Usual for a vehicle; it ages a twist taken from two poses.
  double angular_acceleration = 0.5;     ///< rad/s². Likewise.
  double tilt_sigma_rad = 0.1;           ///< Of the attitude from the IMU alone, which takes 1 m/s² for a tilt.
} kWindow;

/// Errors of scale that the window does not know of.
inline constexpr struct ScaleTuning {
  double held_s = 1;         ///< For this long, the landmarks whose distance was measured hold the scale.
  double walk = 0.01;        ///< 1/√s. A lone camera's scale drifts by several per cent in half a minute.
  double correlation_s = 1;  ///< Of the error from toe-in: about how long the near landmarks stay in view.
} kScale;

/// Triangulating landmarks, and gating their sightings.
inline constexpr struct LandmarkTuning {
  double min_baseline_m = 0.05;        ///< Across its ray, to triangulate what one camera sees,
  double min_parallax_rad = 0.02;      ///< or else this parallax, which is many times the noise.
  double placing_gate = 4;             ///< Times the outlier gate: a landmark placed on one ray misses the others.
  double min_inverse_distance = -0.1;  ///< 1/m. Noise puts no true match further behind its anchor.
  double distance_gate = 4;        ///< Sigmas, beyond which a measured distance is taken for that of another surface.
  int max_outliers = 2;            ///< In a row, after which the landmark is taken for a wrong one.
  double loss_sigmas = 1.5;        ///< The width of the Cauchy loss.
  double gate_medians = 3;         ///< The narrowed gate, in median errors: 3.5 sigmas of a Gaussian.
  double loss_medians = 1.2;       ///< The narrowed loss, likewise.
  double least_gate_share = 0.3;   ///< Of the configured width, so that a very clean frame rejects little.
  double least_loss_share = 0.5;   ///< Likewise.
  double sigma_medians = 3;        ///< The pixel noise is 1 to this many median errors, since a track's are correlated,
  double least_sigma_share = 0.7;  ///< and from this share of the configured noise
  double most_sigma_share = 4;     ///< to this.
  std::size_t min_median_errors = 30;  ///< Fewer give too noisy a median.
  double unsolved_gate = 2;            ///< Times the outlier gate, before a solve, when the pose is rougher.
} kMap;

/// Estimating each camera's own calibration.
inline constexpr struct CameraCalibrationTuning {
  TimeNs least_interval_ns = 240 * kMillisecondNs;  ///< Between two looks at the window while the estimate moves,
  int early_updates = 8;                            ///< and for the first few keyframes.
  TimeNs routine_interval_ns = kSecondNs;           ///< Otherwise. A look costs about as much as two frames.
  double evidence_sigmas = 3;  ///< Of the formal ones: windows share sightings, and a track's errors are correlated.
  double loss_sigmas = 3;      ///< Wider than in a solve, to keep the sightings that a wrong calibration moves.
  double step_share = 0.5;     ///< Of a step, by which it may be wrong.
  double knock_sigmas = 3;     ///< Evidence of a sudden turn. Lenient, since it only inflates the covariance.
  double walk = 0.02;          ///< Of a material error, in a √s: what warmth and vibration do within an hour.
  // A good calibration is within these, and each shifts a usual sighting by about a pixel or less.
  double material_turn_px = 1;
  double material_shift_m = 0.01;
  double material_focal = 0.005;
  double material_readout_s = 0.003;
  double material_offset_s = 0.001;
} kCameras;

/// Starting a window with a metric scale.
inline constexpr struct StartTuning {
  int min_stereo_matches = 15;                   ///< About twice what holds a frame, since some are wrong.
  TimeNs stereo_span_ns = 390 * kMillisecondNs;  ///< Enough to tell gravity from velocity.
  std::size_t min_stereo_frames = 4;             ///< One more than a parabola needs.
  TimeNs stereo_step_ns = 40 * kMillisecondNs;   ///< A faster camera's frames are followed, but not all kept.
  TimeNs mono_fallback_ns = kSecondNs;         ///< With no stereo start for this long, one camera and the IMU try too.
  TimeNs mono_step_ns = 190 * kMillisecondNs;  ///< Between the frames kept, so that they have parallax.
  std::size_t min_mono_frames = 7;             ///< The scale shows only in what no parabola explains.
  std::size_t min_mono_tracks = 20;            ///< Shared by two frames, to give their relative motion.
  double min_parallax_px = 8;                  ///< Many times the tracking noise.
  double min_inlier_share = 0.5;               ///< Of the tracks that the last two frames share.
  double min_rolled_m = 0.3;                   ///< A shorter way gives the wheels' scale too roughly.
  int bias_iterations = 12;                    ///< Enough for the robust loss to narrow
  double first_loss_px = 8;                    ///< from what an unknown gyroscope bias causes
  double last_loss_px = 1;                     ///< to the tracking noise.
  std::size_t min_pair_tracks = 15;            ///< Three for each unknown of a pair of frames.
  double ray_parallax_rad = 0.01;              ///< A track with less says nothing of the positions.
  std::size_t min_ray_tracks = 20;             ///< With that parallax.
  int reweightings = 4;                        ///< Rounds of the robust fit of the positions,
  double ray_loss_rad = 0.005;                 ///< and the width of its loss: about two pixels.
} kStart;

/// Starting a lone camera.
inline constexpr struct LoneStartTuning {
  TimeNs step_ns = 140 * kMillisecondNs;  ///< Between the frames kept, so that they have parallax.
  std::size_t min_frames = 4;             ///< Two views alone cannot tell a plane's two solutions apart.
  std::size_t max_frames = 10;            ///< Bounds the cost of solving each candidate.
  std::size_t min_tracks = 30;            ///< Shared by the first and the newest frame.
  double min_parallax_px = 3;             ///< That no rotation explains: ten times the tracking noise.
  double inverse_distance = 0.25;         ///< Puts the scene four units away, so that limits in metres make sense.
  double unit_sigma = 1e-4;               ///< Holds that unit of length.
  double distinct_angle_rad = 0.25;       ///< Solutions whose directions differ by more are distinct,
  double min_fit_margin = 10;             ///< and the better must then fit by this much more.
  double min_axis_cosine = 0.35;          ///< OpenCV's plane z = 1 holds a fisheye's bearings only this far out.
  std::size_t min_points = 12;            ///< Three times a homography's minimal sample.
  double confidence = 0.999;              ///< Of RANSAC.
  double min_share = 0.7;                 ///< Of the points, on a homography's plane and ahead of the cameras.
} kLone;

}  // namespace reckon
