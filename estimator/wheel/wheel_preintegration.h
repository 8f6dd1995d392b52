#pragma once

#include <deque>
#include <optional>

#include "estimator/sensors/measurement.h"
#include "estimator/sensors/sensor_specs.h"

namespace reckon {

/// The motion of the wheel frame over an interval, on SE(2), in that frame at the interval's start.
struct WheelIncrement {
  double duration_s = 0;
  double distance_m = 0;  ///< Along the path; negative in reverse.
  Vector2 translation = Vector2::Zero();
  double yaw = 0;
  Matrix3 covariance = Matrix3::Zero();  ///< Of (x, y, yaw), from the random errors alone.

  /// Follows an arc for `dt_s`. The position's variance grows with distance, along the path and, for side slip, across.
  void integrate(double speed, double yaw_rate, double dt_s, const WheelSpec& spec);

  /// T_start_end
  Pose pose() const;
};

/// The standard deviations of a wheel sensor's systematic errors, before anything has been learned.
struct WheelErrorSigmas {
  double scale;          ///< Of the speed, as a share.
  double yaw_rate_gain;  ///< As a share.
  double bias;           ///< rad/s for a gyroscope, else rad/m.
  double bias_walk;      ///< The same, for each √s.

  static WheelErrorSigmas of(const WheelSpec& spec);
};

/// Whether the yaw rate is measured by itself, and so has a bias that shows at rest.
inline bool hasGyroscope(const WheelSpec& spec) { return spec.input == WheelSpec::Input::kSpeedAndYawRate; }

/// Recent wheel samples, to be integrated between any two instants.
class WheelBuffer {
 public:
  /// Samples further apart than this are not joined, and the newest is held for no longer than `kMaxHoldS`.
  static constexpr double kMaxGapS = 0.5;
  static constexpr double kMaxHoldS = 0.1;

  explicit WheelBuffer(const WheelSpec& spec) : spec_(spec) {}

  /// Stamps rise.
  void add(const WheelSample& sample) { samples_.push_back(sample); }

  /// Keeps what `between` needs from `t_ns` on.
  void forgetBefore(TimeNs t_ns);

  /// Readings are linear between samples. Nothing if the samples do not cover the interval.
  std::optional<WheelIncrement> between(TimeNs from_ns, TimeNs to_ns) const;

 private:
  WheelSpec spec_;
  std::deque<WheelSample> samples_;
};

}  // namespace reckon
