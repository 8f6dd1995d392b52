#include "drivers/device/imu_pairing.h"

namespace reckon {
namespace {

/// Far more than a chip's own queue holds.
constexpr std::size_t kMaxWaitingSamples = 4096;
constexpr TimeNs kLongestAccelGapNs = 100 * kMillisecondNs;

}  // namespace

void ImuPairing::addAccel(TimeNs t_ns, const Vector3& accel) {
  while (!accels_.empty() && accels_.back().t_ns >= t_ns) accels_.pop_back();
  if (accels_.size() == kMaxWaitingSamples) accels_.pop_front();
  accels_.push_back({.t_ns = t_ns, .accel = accel});
}

void ImuPairing::addGyro(TimeNs t_ns, const Vector3& gyro) {
  if (gyros_.size() == kMaxWaitingSamples) {
    gyros_.pop_front();
    ++unpaired_;
  }
  gyros_.push_back({.t_ns = t_ns, .gyro = gyro});
}

std::optional<ImuSample> ImuPairing::next() {
  while (!gyros_.empty() && !accels_.empty() && gyros_.front().t_ns <= accels_.back().t_ns) {
    ImuSample sample = gyros_.front();
    gyros_.pop_front();
    while (accels_.size() > 1 && accels_[1].t_ns <= sample.t_ns) accels_.pop_front();
    const ImuSample& before = accels_[0];
    sample.accel = before.accel;
    if (before.t_ns == sample.t_ns) return sample;
    if (before.t_ns < sample.t_ns && accels_[1].t_ns - before.t_ns <= kLongestAccelGapNs) {
      const ImuSample& after = accels_[1];
      sample.accel +=
          (after.accel - before.accel) * (toSeconds(sample.t_ns - before.t_ns) / toSeconds(after.t_ns - before.t_ns));
      return sample;
    }
    ++unpaired_;
  }
  return std::nullopt;
}

}  // namespace reckon
