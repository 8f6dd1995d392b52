#pragma once

#include "estimator/global/sensors/sensor_model.h"

namespace reckon {

/// Learns how a receiver errs now, whatever it reports, from how its motion over each second differs from the local
/// stage's. With u that difference, the mean of u(k)·u(k-1) tells three kinds of error apart: white noise makes it
/// minus its variance, a random walk leaves it at zero, and the steady pull of multipath makes it positive.
class ReceiverMonitor {
 public:
  /// `antenna.sigma` is the fix's whole error.
  void add(const Observation& antenna, const Situation& situation);

  /// The share of the reported sigma that is white.
  double whiteShare() const;

  /// The speed, squared and for each axis, at which the fixes are being pulled away. m²/s².
  double squaredPull() const { return squared_pull_; }

 private:
  static constexpr double kFirstWhiteShare = 0.4;

  std::optional<Observation> mark_;
  std::optional<Vector2> last_difference_;
  double white_share_squared_ = square(kFirstWhiteShare);  ///< Negative under a pull.
  double unexplained_product_ = 0;
  double squared_pull_ = 0;
};

}  // namespace reckon
