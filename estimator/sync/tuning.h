#pragma once

#include "estimator/core/time.h"

namespace reckon {

/// Stamps that leap, or lie on another clock.
inline constexpr struct ClockGuardTuning {
  /// No driver is this late, so stamps that arrive together and differ by more come from different clocks.
  TimeNs largest_latency_ns = 3 * kSecondNs;
  /// After a shorter step back, samples are left out until their stamps pass the newest again.
  TimeNs largest_step_back_ns = kSecondNs;
  int periods_in_a_step = 3;
  // Strays show a jump once they have had the time to themselves for this long. Sensors that do not lead may just be
  // quicker than one that does, and must wait longer.
  TimeNs alone_in_a_jump_ns = 250 * kMillisecondNs;
  int samples_in_a_jump = 3;
  int samples_in_a_start = 2;
  TimeNs run_of_another_clock_ns = 750 * kMillisecondNs;
  // Strays whose stamps hardly move show nothing, however long they are held.
  int longest_run_samples = 10'000;
  int longest_run_images = 200;
  /// What a jump back looks like once it is shifted.
  TimeNs gap_of_a_jump_back_ns = 200 * kMillisecondNs;
} kClockGuard;

/// Which depth image goes with which image.
inline constexpr struct DepthPairingTuning {
  /// Of the camera's period. A little over half, so that depth from midway between two images is not lost to jitter.
  double tolerance = 0.55;
  /// Of `sync.max_wait_s`. An image that has waited for its depth must still be in time for its frame.
  double patience = 0.5;
  TimeNs fallback_period_ns = 33 * kMillisecondNs;
} kDepthPairing;

/// When a sensor counts as silent.
inline constexpr struct SensorWatchTuning {
  TimeNs shortest_silence_ns = kSecondNs;
  int periods_in_a_silence = 5;
  /// Devices take some seconds to open, and the logs of one drive do not start together.
  TimeNs longest_start_ns = 5 * kSecondNs;
  TimeNs watch_fallback_period_ns = kSecondNs;
  TimeNs longest_counted_step_ns = shortest_silence_ns / 2;
} kSensorWatch;

}  // namespace reckon
