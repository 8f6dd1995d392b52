#include "drivers/device/clock_map.h"

#include <algorithm>
#include <cmath>
#include <random>

#include <gtest/gtest.h>

namespace reckon {
namespace {

constexpr TimeNs kHostStartNs = 1'800'000'000 * kSecondNs;
constexpr TimeNs kSamplePeriodNs = 10 * kMillisecondNs;

/// A device that samples at 100 Hz, behind a link that delays by 5 ms on average and keeps the order.
struct DelayedDevice {
  double drift = 0;
  TimeNs device_ns = 600 * kSecondNs;
  TimeNs true_ns = kHostStartNs;
  TimeNs arrival_ns = 0;
  TimeNs previous_ns = 0;
  std::mt19937 random{1};
  ClockMap map;

  /// The worst error of the mapped stamps, in seconds.
  double run(double duration_s) {
    double worst_s = 0;
    for (TimeNs left_ns = fromSeconds(duration_s); left_ns > 0; left_ns -= kSamplePeriodNs) {
      device_ns += kSamplePeriodNs;
      true_ns += fromSeconds(toSeconds(kSamplePeriodNs) * (1 + drift));
      arrival_ns = std::max(arrival_ns, true_ns + fromSeconds(std::exponential_distribution(200.0)(random)));
      const TimeNs t_ns = map.toHost(device_ns, arrival_ns);
      EXPECT_GT(t_ns, std::exchange(previous_ns, t_ns));
      worst_s = std::max(worst_s, std::abs(toSeconds(t_ns - true_ns)));
    }
    return worst_s;
  }
};

TEST(ClockMap, FindsOffsetAndDriftUnderJitter) {
  for (const double drift : {-200e-6, 0.0, 200e-6}) {
    DelayedDevice device{.drift = drift};
    device.run(60);
    EXPECT_LT(device.run(300), 0.3e-3) << drift;
    EXPECT_NEAR(device.map.drift(), drift, 2e-6);
  }
}

TEST(ClockMap, FollowsARebootAndALeapAhead) {
  for (const TimeNs new_clock_ns : {kSecondNs, kHostStartNs}) {
    DelayedDevice device;
    device.run(40);
    device.device_ns = new_clock_ns;
    device.true_ns += 3 * kSecondNs;
    EXPECT_LT(device.run(2), 0.03);
    EXPECT_LT(device.run(40), 1e-3);
  }
}

TEST(ClockMap, KeepsTheStampsOfSamplesThatAStalledLinkHeldBack) {
  DelayedDevice device;
  device.run(40);
  device.arrival_ns += 2500 * kMillisecondNs;
  EXPECT_LT(device.run(10), 1e-3);
}

TEST(ClockMap, CatchesUpWithAClockThatStoodStill) {
  DelayedDevice device;
  device.run(40);
  device.true_ns += 100 * kSecondNs;
  device.run(5);
  EXPECT_LT(device.run(10), 1e-3);
}

}  // namespace
}  // namespace reckon
