#pragma once

#include "estimator/core/options.h"

namespace reckon {

/// The keys under `global.filter`. Of the keys that all global stages share, it reads all but `window_s` and `drift`.
struct FilterOptions {
  double max_delay_s = 1;
  double vibration_share = 1;
  double vision_noise_m = 0.003;
  double vision_noise_deg = 0.05;
  double vision_drift_m = 0.003;
  double vision_drift_deg = 0.02;
  double vision_scale_drift = 0.002;
  double camera_position_sigma_m = 0.02;
  double camera_rotation_sigma_deg = 2;

  void describe(OptionVisitor& visit) {
    visit.number("max_delay_s", max_delay_s, {0.1, 10}, "How late a sample may come and still be applied at its time.");
    visit.number("vibration_share", vibration_share, {0, 10},
                 "Share of the IMU's sample-to-sample scatter that counts as noise, where above the configured noise.");
    visit.number("vision_noise_m", vision_noise_m, {1e-4, 10},
                 "The least jitter of a visual position. The filter raises it, and the drift, to what it sees.");
    visit.number("vision_noise_deg", vision_noise_deg, {1e-3, 10}, "The same for a visual rotation.");
    visit.number("vision_drift_m", vision_drift_m, {1e-5, 1}, "Drift of the visual position with distance, m/√m.");
    visit.number("vision_drift_deg", vision_drift_deg, {1e-5, 10}, "Drift of the visual rotation in motion, deg/√s.");
    visit.number("vision_scale_drift", vision_scale_drift, {1e-6, 1, "Is it in per cent?"},
                 "Drift of the visual scale in motion, 1/√s.");
    visit.number("camera_position_sigma_m", camera_position_sigma_m, {0, 1},
                 "How wrong the camera's calibrated position may be. 0 holds it.");
    visit.number("camera_rotation_sigma_deg", camera_rotation_sigma_deg, {0, 10},
                 "How wrong the camera's calibrated rotation may be. 0 holds it.");
  }
};

}  // namespace reckon
