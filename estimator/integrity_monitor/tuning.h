#pragma once

#include <cstddef>

#include "estimator/core/time.h"

namespace reckon {

/// When readings count as noisy, so that they cannot repeat by chance.
inline constexpr struct RepeatTuning {
  int memory_changes = 20;  ///< Nothing is concluded from fewer.
  /// White noise reverses its direction at two changes in three, and a noise-free signal hardly ever.
  double least_reversal_share = 0.25;
  /// A quantised reading comes to rest through steps of one quantum.
  double least_step_quanta = 3;
  double step_memory_changes = 3;
  double rounding = 1e-6;  ///< Of the value, or of one unit. Less than this is the arithmetic of a noise-free source.
} kRepeat;

/// When an IMU's readings have gone quiet in a way that no vehicle's vibration does.
inline constexpr struct QuietTuning {
  int usual_memory_samples = 100;
  double recent_memory_samples = 4;
  double least_fall = 4;  ///< Of the step from sample to sample, on every axis at once.
} kQuiet;

/// How views are compared. Differences are in grey levels.
inline constexpr struct ViewDigestTuning {
  int columns = 16;
  int rows = 12;
  int block_px = 4;           ///< The mean of a block has a quarter of a pixel's noise.
  double least_contrast = 4;  ///< Between neighbouring blocks. A blank view stays the same in motion too.
  std::size_t most_tracks = 32;
  std::size_t least_tracks = 8;
  double levels_per_px = 2;       ///< Makes the noise of a track about that of a block.
  double most_noise = 4;          ///< What a pixel noise of 14 levels gives.
  double growth_of_motion = 1.5;  ///< Noise is as large over a long span as over one frame. Motion adds up.
  double least_motion = 0.5;      ///< Above what another JPEG quality changes.
  double least_change = 1;        ///< A vehicle that brakes passes through smaller changes before it stands.
  double abrupt_ratio = 4;        ///< Of the change in one frame to that in the next.
  int changing_frames = 3;        ///< More than a light that is switched gives.
} kViewDigest;

/// What each kind of sensor can say of the vehicle's motion.
inline constexpr struct MotionEvidenceTuning {
  TimeNs longest_span_ns = 16 * kSecondNs;  ///< Long enough for a ship that gathers way.
  TimeNs mark_period_ns = 90 * kMillisecondNs;
  TimeNs longest_gap_ns = 2500 * kMillisecondNs;  ///< Anything may have happened in a longer one.
  // The share of a displacement that each quarter of its span has. A jump is all in one.
  double least_quarter_share = 0.04;
  double most_quarter_share = 0.5;

  // Within these a sensor shows no motion.
  double still_m = 0.1;
  double still_rad = 0.02;
  double still_noise_sigmas = 6;  ///< Of the white noise that a sensor's positions show.
  double noise_memory_samples = 12;
  double still_fix_sigmas = 0.4;  ///< The white part of a receiver's error.
  double standing_speed = 0.02;   ///< m/s

  // What a sensor may show although the vehicle stands.
  double false_motion_m = 0.5;
  double wander_sigmas = 5;
  double understated_sigma = 3;            ///< A receiver leaves multipath out of its sigma, up to that of a plain fix.
  double wander_sigmas_with_velocity = 3;  ///< Multipath moves a fix far more than its Doppler velocity.
  double flow_tilt_rad = 1;                ///< Flow cannot tell a tilt from a move.
  double gyro_bias = 0.2;                  ///< rad/s
  double yaw_rate_bias = 0.03;             ///< rad/s

  // What a sound sensor may fail to show.
  double missed_m = 1;
  double missed_speed = 0.3;  ///< m/s. Wheel encoders read zero at a crawl.
  double held_fix_m = 2;      ///< A receiver that holds its position lets go after this, and two sigmas.
  double held_fix_sigmas = 2;
  double missed_by_camera_m = 5;  ///< The scene may be far away.
  double missed_rad = 0.15;

  double hardest_braking = 10;   ///< m/s²
  double sudden_stop_speed = 2;  ///< m/s. From less, a bump stops a vehicle between two samples.
  double brisk_speed = 3;        ///< m/s. A vehicle that bogs down slows for over a second from this.
} kMotionEvidence;

/// A receiver's height against a barometer's.
inline constexpr struct HeightStepTuning {
  double least_m = 3;       ///< Less is within what a plain fix errs by anyway.
  double sigmas = 6;        ///< Of the usual change from fix to fix; strict, since each fix is tested.
  int memory_fixes = 20;    ///< Enough to know that to a sixth.
  double drift_sigmas = 3;  ///< Of the barometer's drift, which ends its use as a reference.
} kHeightStep;

/// A receiver's velocity against the wheels'.
inline constexpr struct FixDriftTuning {
  TimeNs leg_ns = 2 * kSecondNs;
  TimeNs span_ns = 60 * kSecondNs;  ///< Multipath pulls the fixes by 1 m/s for half a minute.
  double least_speed = 0.3;         ///< m/s. Over that span, a city's multipath leaves about 0.2.
  double sigmas = 5;                ///< Strict, since the legs' errors are not independent.
  // What is known of the wheels, weighed against a city's scatter of the legs, m/s.
  double usual_scatter = 0.5;
  double scale_sigma = 0.03;
  double slip_share = 0.3;   ///< So wide that wheels which slip, or change their scale, are no drift.
  double bias_sigma = 3e-3;  ///< rad/s
  double gain_sigma = 0.03;
  double least_scatter = 0.1;  ///< m/s, for what the fit leaves out.
  double most_scatter = 1;     ///< m/s. With more, the wheels are no reference.
  int iterations = 6;
  double damping = 1e-6;  ///< Keeps the fit finite for a vehicle that stands or goes straight.
} kFixDrift;

/// How long evidence must last.
inline constexpr struct IntegrityTuning {
  double least_repeat_s = 0.04;          ///< Drivers that poll an IMU read a sample twice now and then.
  double repeat_over_usual = 2.5;        ///< Of the usual time between changes, for a driver that outruns its device.
  double slow_repeat_s = 2;              ///< For sensors that do harm slowly, such as a barometer.
  double quiet_s = 0.3;                  ///< An IMU that is only quiet, and does not repeat exactly, gets this long.
  double quiet_excuse_s = 3;             ///< If nothing has shown motion by then, the vehicle has stopped.
  double held_position_s = 1.5;          ///< Some receivers send each second's fix several times.
  TimeNs moving_off_ns = 4 * kSecondNs;  ///< Over a longer span a gyroscope's bias passes for motion.
  double moving_off_speed = 0.7;         ///< m/s. A parked vehicle that rocks stays below this.
  TimeNs suspect_ns = 190 * kMillisecondNs;  ///< Two frames at 10 Hz.
  TimeNs recent_ns = kSecondNs;              ///< What a sensor showed longer ago says nothing of now.
  int changes_to_recover = 3;                ///< A single one may be a step to another stuck value.
  TimeNs recovering_ns = 190 * kMillisecondNs;
  double rest_share = 0.25;  ///< Of a receiver's false motion. Within it, a carried vehicle has stopped.
} kIntegrity;

}  // namespace reckon
