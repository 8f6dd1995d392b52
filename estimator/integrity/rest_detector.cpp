#include "estimator/integrity/rest_detector.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace reckon {

void RestDetector::addImu(TimeNs t_ns, const Vector3& rate, const Vector3& force) {
  constexpr double kMaxTurnRad = 0.004;
  constexpr double kMaxSpeedChange = 0.06;  // m/s
  constexpr double kDeviationMemoryS = 1;
  constexpr double kMeanMemoryS = 10;

  const double dt = toSeconds(t_ns - std::exchange(imu_ns_, t_ns).value_or(t_ns - kMillisecondNs));
  mean_span_s_ = std::min(mean_span_s_, kMeanMemoryS) + dt;
  const Vector6 reading = (Vector6() << rate, force).finished();
  mean_ += dt / mean_span_s_ * (reading - mean_);
  deviation_ = std::exp(-dt / kDeviationMemoryS) * deviation_ + dt * (reading - mean_);
  if (deviation_.head<3>().norm() < kMaxTurnRad && deviation_.tail<3>().norm() < kMaxSpeedChange) return;
  addMotion(t_ns);
  mean_span_s_ = 0;
  deviation_.setZero();
}

}  // namespace reckon
