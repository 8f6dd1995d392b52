#pragma once

#include "estimator/core/options.h"

namespace reckon {

struct WindowOptions {
  enum class Solver { kSchur, kCeres };

  Solver solver = Solver::kSchur;
  int max_iterations = 5;
  int keyframes = 8;
  int recent_frames = 2;
  int linked_frames = 4;
  double keyframe_overlap = 0.7;
  double keyframe_parallax_px = 20;
  double sigma_px = 0.3;
  double outlier_px = 2;
  double min_accel_noise_density = 0.02;
  double vibration_share = 0.1;
  double max_start_scale_sigma = 0.04;
  double max_coast_s = 3;
  double time_offset_sigma_s = 0.03;
  double mounting_sigma_deg = 2;
  double mounting_sigma_m = 0.03;
  double clock_drift_sigma_ppm = 100;
  double focal_sigma = 0.02;
  double readout_sigma_s = 0.02;

  /// In s/s. A clock whose offset is fixed does not drift.
  double clockDriftSigma() const { return time_offset_sigma_s > 0 ? 1e-6 * clock_drift_sigma_ppm : 0; }

  void describe(OptionVisitor& visit) {
    visit.choice("solver", solver, {"schur", "ceres"}, "Both solve the same factors; `schur` takes less time.");
    visit.integer("max_iterations", max_iterations, {1, 100}, "Solver steps for each frame, at most.");
    visit.integer("keyframes", keyframes, {3, 30}, "Keyframes in the window.");
    visit.integer("recent_frames", recent_frames, {1, 10}, "Newest frames that stay in the window, keyframes or not.");
    visit.integer("linked_frames", linked_frames, {1, 30},
                  "Frames before those whose velocity and biases are still estimated; older ones are poses only.");
    visit.number("keyframe_overlap", keyframe_overlap, {0.1, 1},
                 "A frame that shares less of its tracks with the last keyframe becomes one.");
    visit.number("keyframe_parallax_px", keyframe_parallax_px, {1, 1000},
                 "So does a frame with more median parallax to it.");
    visit.number("sigma_px", sigma_px, {0.01, 10}, "Standard deviation of a tracked position.");
    visit.number("outlier_px", outlier_px, {0.1, 50}, "Reprojection error beyond which a sighting is removed.");
    visit.number("min_accel_noise_density", min_accel_noise_density, {0, 1},
                 "Floor under the accelerometer's noise, m/s²/√Hz: a data sheet leaves out errors of scale and axes.");
    visit.number("vibration_share", vibration_share, {0, 10},
                 "Share of the IMU's sample-to-sample scatter that counts as noise, where above the configured noise.");
    visit.number("max_start_scale_sigma", max_start_scale_sigma, {0.001, 1},
                 "Mono + IMU starts once the scale's relative standard deviation is below this.");
    visit.number("max_coast_s", max_coast_s, {0.1, 600},
                 "After this long on the IMU alone, the estimator starts afresh when it can see again.");
    visit.number("time_offset_sigma_s", time_offset_sigma_s, {0, 0.1, "Is it in milliseconds?"},
                 "How far a camera's stamps may be off the IMU's or another camera's. Estimated unless this is 0.");
    visit.number("mounting_sigma_deg", mounting_sigma_deg, {0, 10}, "The same for its rotation against them.");
    visit.number("mounting_sigma_m", mounting_sigma_m, {0, 0.5}, "The same for its position.");
    visit.number("clock_drift_sigma_ppm", clock_drift_sigma_ppm, {0, 1000}, "The same for the rate of its clock.");
    visit.number("focal_sigma", focal_sigma, {0, 0.1, "Is it in per cent?"},
                 "The same for its focal length, as a share of that.");
    visit.number("readout_sigma_s", readout_sigma_s, {0, 0.1, "Is it in milliseconds?"},
                 "The same for its rolling shutter's readout, where `readout_s` is not given.");
  }
};

}  // namespace reckon
