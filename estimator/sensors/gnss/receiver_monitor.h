#pragma once

#include "estimator/model/observation.h"
#include "estimator/model/situation.h"

namespace reckon {

/// Learns how a receiver errs now, whatever it reports, from the difference u between its motion over each second and
/// the local stage's. Successive differences tell three kinds of error apart: white noise makes u(k) oppose u(k-1), a
/// random walk leaves them unrelated, and the steady pull of multipath makes them point the same way.
class ReceiverMonitor {
 public:
  /// `antenna.sigma` is the fix's whole error.
  void add(const Observation& antenna, const Situation& situation);

  /// The share of the reported sigma that is white.
  double whiteShare() const;

  /// The speed, squared and for each axis, at which the fixes are being pulled away. m²/s².
  double squaredPull() const;

 private:
  static constexpr double kFirstWhiteShare = 0.4;

  void learn(const Vector2& difference, const Vector2& last_difference, double sigma_m, double local_variance);

  std::optional<Observation> mark_;
  std::optional<Vector2> last_difference_;
  double white_share_squared_ = square(kFirstWhiteShare);  ///< The mean of -u(k)·u(k-1); negative under a pull.
  double steadiness_ = 0;                                  ///< The mean cosine between u(k) and u(k-1).
  double unexplained_variance_ = 0;                        ///< The mean of u², less what the local stage explains.
};

}  // namespace reckon
