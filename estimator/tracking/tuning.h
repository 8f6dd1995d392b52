#pragma once

#include "estimator/core/time.h"

namespace reckon {

/// Following a feature from frame to frame.
inline constexpr struct FlowTuning {
  TimeNs max_gap_ns = 600 * kMillisecondNs;  ///< After a longer gap in the images, too little of a patch is alike.
  int near_level = 2;                        ///< The pyramid level from which a well-predicted feature is followed.
  float near_px = 1;                         ///< A prediction this close needs no pyramid on the way back.
  float min_correlation = 0.75F;             ///< With the first patch; below it the feature is another one.
  float max_refinement_px = 1.5F;            ///< Optical flow and the first patch agree this well on a true match.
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
  int retry_frames = 4;                 ///< Between searches for a feature with no match, which are costly.
} kMatch;

}  // namespace reckon
