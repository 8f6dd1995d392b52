#include "estimator/filter/standstill_detector.h"

#include <utility>

#include "estimator/inertial/imu_history.h"

namespace reckon::filter {
namespace {

constexpr double kSmoothingS = 0.15;
constexpr double kSteadyRate = 0.01;   // rad/s
constexpr double kSteadyForce = 0.15;  // m/s²
constexpr TimeNs kLeastSteadyNs = 700 * kMillisecondNs;

}  // namespace

void StandstillDetector::add(const ImuSample& sample) {
  const auto approach = [](ImuSample& mean, const ImuSample& towards, double share) {
    mean.gyro += share * (towards.gyro - mean.gyro);
    mean.accel += share * (towards.accel - mean.accel);
  };
  const bool after_gap = !smooth_ || sample.t_ns - smooth_->t_ns > kMaxImuStepNs;
  if (after_gap) smooth_ = sample;
  const double dt = toSeconds(sample.t_ns - std::exchange(smooth_->t_ns, sample.t_ns));
  approach(*smooth_, sample, dt / (dt + kSmoothingS));
  if (after_gap || (smooth_->gyro - steady_.gyro).norm() > kSteadyRate ||
      (smooth_->accel - steady_.accel).norm() > kSteadyForce) {
    steady_ = *smooth_;
    steady_samples_ = 0;
  }
  approach(steady_, *smooth_, 1 / ++steady_samples_);
}

std::optional<Standstill> StandstillDetector::standstill() const {
  if (!smooth_ || smooth_->t_ns - steady_.t_ns < kLeastSteadyNs) return std::nullopt;
  return Standstill{smooth_->gyro, smooth_->accel};
}

}  // namespace reckon::filter
