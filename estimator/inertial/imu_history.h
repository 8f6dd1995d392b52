#pragma once

#include <optional>
#include <vector>

#include "estimator/inertial/preintegration.h"

namespace reckon {

/// Samples further apart than this have a gap between them, and nothing is integrated across it.
constexpr TimeNs kMaxImuStepNs = 100 * kMillisecondNs;

/// The recent samples of one IMU, from which any interval can be integrated.
class ImuHistory {
 public:
  /// Stamps must rise.
  void add(const ImuSample& sample);
  /// Keeps what intervals from `t_ns` on need.
  void forgetBefore(TimeNs t_ns);

  bool empty() const { return samples_.empty(); }
  const ImuSample& newest() const { return samples_.back(); }

  /// The reading at an instant, interpolated; nothing in a gap, or more than a moment beyond either end.
  std::optional<ImuSample> at(TimeNs t_ns) const;

  /// The mean of the samples after one instant and up to another; nothing if there are none.
  std::optional<ImuSample> mean(TimeNs from_ns, TimeNs to_ns) const;

  /// The angular rate's mean over an interval, or over the part of it that has come. Nothing in a gap.
  std::optional<Vector3> meanRate(TimeNs from_ns, TimeNs to_ns) const;

  /// Extends `preintegration` from one instant to another, bridging gaps with `up` (see Preintegration::bridge).
  /// Samples of the last `early_ns` are not due yet, so if they are missing they are extrapolated.
  void integrate(TimeNs from_ns, TimeNs to_ns, Preintegration& preintegration, const Vector3& up = Vector3::Zero(),
                 TimeNs early_ns = 0) const;

  /// The white noise that would scatter the samples of an interval as they are: the sensor's own, and vibration.
  /// Never less than `floor`, whose random walks it keeps.
  ImuNoise scatter(TimeNs from_ns, TimeNs to_ns, const ImuNoise& floor, double share) const;

 private:
  using Iterator = std::vector<ImuSample>::const_iterator;

  Iterator oldest() const { return samples_.begin() + forgotten_; }
  Iterator firstAfter(TimeNs t_ns) const;
  void forget(std::ptrdiff_t count);

  std::vector<ImuSample> samples_;
  std::ptrdiff_t forgotten_ = 0;  ///< Of the first samples. They are erased in batches.
};

}  // namespace reckon
