#pragma once

#include <array>

#include "estimator/core/time.h"

namespace reckon {

/// Following a feature from frame to frame.
inline constexpr struct FlowTuning {
  TimeNs max_gap_ns = 600 * kMillisecondNs;  ///< After a longer gap in the images, too little of a patch is alike.
  int near_level = 2;                        ///< The pyramid level from which a well-predicted feature is followed.
  float near_px = 1;                         ///< A prediction this close needs no pyramid on the way back.
  float min_correlation = 0.75F;             ///< With the first patch; below it the feature is another one.
  float max_refinement_px = 1.5F;            ///< Optical flow and the first patch agree this well on a true match.
  double sharp_found_share = 0.7;            ///< Of the features. A sharp image loses fewer in one frame,
  double blurred_leniency = 3;               ///< and in a blurred one a patch is placed this many times worse.
  float renewal_correlation = 0.93F;         ///< The first patch is taken afresh when it matches worse,
  float renewal_stretch = 1.4F;              ///< or is stretched or shrunk by a larger factor.
  int iterations = 8;                        ///< On each level; a patch that needs more is not converging.
  float coarse_step_px = 0.2F;               ///< The step that ends them, since the next level refines it,
  float fine_step_px = 0.1F;                 ///< and on the image itself, since the first patch does.
  float gain = 3;                            ///< The largest factor by which the exposure changes between frames.
  float damping = 10;            ///< (Grey levels a pixel)² on the Hessian: along an edge, the guess stands.
  int anchor_iterations = 6;     ///< They start within a pixel, so few are needed.
  float anchor_step_px = 0.05F;  ///< The step that ends them: well under the tracking noise.
  float shape_stiffness = 1e4F;  ///< (Image noise / change of shape a frame)²: a corner shows no scale.
  float new_spacing = 0.7F;      ///< Cells between a new corner and any feature, to spread them evenly.
  float old_spacing = 0.4F;      ///< Cells between old features: less, since long tracks are worth more.
} kFlow;

/// Finding a feature in the other camera of a pair.
inline constexpr struct StereoMatchTuning {
  int search_steps = 48;                ///< Places tried on the epipolar curve, a pixel of the pyramid level apart.
  int peak_steps = 2;                   ///< Half the width of one correlation peak.
  int width_per_disparity = 7;          ///< The search reaches a disparity of the image's width over this.
  float min_search_correlation = 0.6F;  ///< Lenient, since the search is coarse and allows no warp.
  float max_mismatch_ratio = 0.7F;      ///< The ratio test, on 1 - correlation of the best two peaks.
  float min_correlation = 0.85F;        ///< Of the refined match; strict, since both images are of one instant.
  float max_refinement_px = 1.5F;       ///< A match that the refinement moves further has slid off its peak.
  float steady_disparity_px = 0.7F;     ///< A change between frames that needs no pyramid.
  float max_search_warp = 0.5F;         ///< Between the two views of a patch, beyond which the search cannot find it.
  int retry_frames = 4;                 ///< Between searches for a feature with no match, which are costly.
  int min_judged_features = 40;         ///< With fewer, a lack of matches says little of the other camera.
  double min_matched_share = 0.15;      ///< Of the features. A sound pair matches over half.
  TimeNs unmatched_ns = 2 * kSecondNs;  ///< A wiper or a passing object blocks a camera for less.
} kMatch;

/// Reading a feature's distance from a depth image.
inline constexpr struct DepthTuning {
  int reach_px = 2;         ///< About the feature: as far as depth and image may be out of register.
  double max_ratio = 1.08;  ///< Within that, of two depths on one surface: a floor seen at a grazing angle.
} kDepth;

/// Dividing the features between cameras whose views overlap.
inline constexpr struct SharingTuning {
  double handover_rad = 0.3;   ///< Nearer the other camera's axis by this, a feature will not soon be handed back.
  double unknown_flow = 0.25;  ///< rad/s that the motion between two free-running images may miss: 0.5 m/s at 2 m.
  int min_strays = 20;         ///< Matches off their epipolar curves, from which a turn of the camera is fitted,
  std::array<double, 5> realignment_loss_px{8, 4, 2, 1, 0.5};  ///< under a Cauchy loss that narrows.
  double min_explained_share = 0.6;                            ///< Of them; wrong matches agree on no turn.
} kSharing;

/// Telling the features that are fixed to the camera from the scene.
inline constexpr struct FixedFeatureTuning {
  double stayed_px = 1;          ///< A feature that shifts by less has stayed put: this allows for noise and vibration.
  double moved_px = 3;           ///< One that shifts by more has moved.
  std::size_t min_features = 8;  ///< Fewer cannot hold a frame, and RANSAC removes them.
  std::size_t min_movers = 24;   ///< Three times the sample of the eight-point algorithm.
  double min_inlier_share = 0.6;      ///< A clear majority, for a motion to explain a group.
  double travelled_px = 10;           ///< From its first place; no part of a vehicle bends or shakes so far.
  double max_travelled_share = 0.33;  ///< If more of the stayers have come that far, they are scenery at rest.
  double min_spread_ratio = 0.5;      ///< Of the movers to the stayers: the scene covers a third of the view or more.
  double far_share = 0.1;             ///< Of a group, beyond its far end; these may be wrong matches.
  double behind_ratio = 1.2;          ///< Of two far ends' distances, beyond which one group is the other's background.
  double suspect_spacings = 1.5;      ///< From a fixed feature, which reaches the neighbouring cells of the grid.
  double imu_memory_s = 1;            ///< Changes of the IMU's readings are summed over about this long.
  double imu_turn_rad = 0.003;        ///< A larger sum is motion: it shifts an image by over a pixel.
  double imu_speed = 0.04;            ///< m/s. Likewise; an idling engine gives less.
  double imu_rest_s = 2;              ///< A moving vehicle is seldom steady for longer.
  TimeNs lasting_ns = 2 * kSecondNs;  ///< Traffic that keeps pace does not stay put for this long.
  double max_body_distance_m = 5;     ///< And it is further away than a vehicle's own parts.
  double overlay_share = 0.33;        ///< Of fixed features next to a moving one: more than a part's edge has.
  double overlay_s = 0.5;             ///< For this long, that is no accident.
  int pattern_blur_px = 11;           ///< Detail finer than this is what a patch sees of a fixed pattern.
  int min_pattern_images = 10;        ///< In a mean of fewer, the scene's own detail is too strong.
  int pattern_images = 200;           ///< The length of the running mean, which follows a projector that is switched.
} kFixedFeatures;

}  // namespace reckon
