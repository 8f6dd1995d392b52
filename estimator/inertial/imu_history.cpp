#include "estimator/inertial/imu_history.h"

#include <algorithm>
#include <cmath>

namespace reckon {
namespace {

/// How long the first and last readings are taken to hold beyond the history's ends.
constexpr TimeNs kMaxHoldNs = 20 * kMillisecondNs;

/// Bounds the memory if nobody calls forgetBefore: half a minute at 1 kHz.
constexpr std::ptrdiff_t kMaxSamples = 30'000;

}  // namespace

void ImuHistory::add(const ImuSample& sample) {
  samples_.push_back(sample);
  if (samples_.end() - oldest() > kMaxSamples) forget(1);
}

void ImuHistory::forgetBefore(TimeNs t_ns) { forget(std::max<std::ptrdiff_t>(0, firstAfter(t_ns) - oldest() - 1)); }

void ImuHistory::forget(std::ptrdiff_t count) {
  forgotten_ += count;
  if (2 * forgotten_ <= std::ssize(samples_)) return;
  samples_.erase(samples_.begin(), oldest());
  forgotten_ = 0;
}

std::optional<ImuSample> ImuHistory::at(TimeNs t_ns) const {
  if (samples_.empty()) return std::nullopt;
  const auto after = firstAfter(t_ns);
  if (after == oldest() || after == samples_.end()) {
    const ImuSample& end = after == oldest() ? *after : samples_.back();
    if (std::abs(t_ns - end.t_ns) > kMaxHoldNs) return std::nullopt;
    return ImuSample{t_ns, end.gyro, end.accel};
  }
  const ImuSample& before = *std::prev(after);
  if (before.t_ns == t_ns) return before;
  if (after->t_ns - before.t_ns > kMaxImuStepNs) return std::nullopt;
  const double fraction = toSeconds(t_ns - before.t_ns) / toSeconds(after->t_ns - before.t_ns);
  return ImuSample{t_ns, before.gyro + fraction * (after->gyro - before.gyro),
                   before.accel + fraction * (after->accel - before.accel)};
}

std::optional<ImuSample> ImuHistory::mean(TimeNs from_ns, TimeNs to_ns) const {
  const auto first = firstAfter(from_ns);
  const auto end = firstAfter(to_ns);
  if (first >= end) return std::nullopt;
  ImuSample mean{to_ns, Vector3::Zero(), Vector3::Zero()};
  const double share = 1.0 / static_cast<double>(end - first);
  for (auto sample = first; sample != end; ++sample) {
    mean.gyro += share * sample->gyro;
    mean.accel += share * sample->accel;
  }
  return mean;
}

std::optional<Vector3> ImuHistory::meanRate(TimeNs from_ns, TimeNs to_ns) const {
  std::optional<ImuSample> last = at(from_ns);
  if (!last) return std::nullopt;
  Vector3 turn = Vector3::Zero();
  for (auto next = firstAfter(from_ns); next != samples_.end() && last->t_ns < to_ns; ++next) {
    if (next->t_ns - last->t_ns > kMaxImuStepNs) return std::nullopt;
    const ImuSample end = next->t_ns <= to_ns ? *next : at(to_ns).value_or(*next);
    turn += toSeconds(end.t_ns - last->t_ns) * (end.gyro + last->gyro) / 2;
    last = end;
  }
  return last->t_ns > from_ns ? Vector3(turn / toSeconds(last->t_ns - from_ns)) : last->gyro;
}

void ImuHistory::integrate(TimeNs from_ns, TimeNs to_ns, Preintegration& preintegration, const Vector3& up,
                           TimeNs early_ns) const {
  if (early_ns > 0 && !empty() && to_ns > newest().t_ns && to_ns - early_ns - newest().t_ns <= kMaxHoldNs) {
    integrate(from_ns, newest().t_ns, preintegration, up);
    preintegration.extrapolate(newest(), to_ns - std::max(from_ns, newest().t_ns));
    return;
  }
  std::optional<ImuSample> from = at(from_ns);
  for (auto next = firstAfter(from_ns); from_ns < to_ns;) {
    const std::optional<ImuSample> to = next != samples_.end() && next->t_ns <= to_ns ? *next++ : at(to_ns);
    const TimeNs step_ns = (to ? to->t_ns : to_ns) - from_ns;
    if (from && to && step_ns <= kMaxImuStepNs) {
      preintegration.integrate(*from, *to);
    } else {
      preintegration.bridge(toSeconds(step_ns), up);
    }
    from = to;
    from_ns += step_ns;
  }
}

ImuNoise ImuHistory::scatter(TimeNs from_ns, TimeNs to_ns, const ImuNoise& floor, double share) const {
  const auto first = firstAfter(from_ns);
  const auto count = firstAfter(to_ns) - first - 2;
  if (count < 1) return floor;

  // A second difference removes smooth motion, and has six times the variance of white noise on each of three axes.
  double gyro_sum = 0;
  double accel_sum = 0;
  TimeNs period_sum_ns = 0;
  for (auto sample = first; sample != first + count; ++sample) {
    const TimeNs period_ns = (sample[2].t_ns - sample[0].t_ns) / 2;
    if (period_ns > kMaxImuStepNs / 2) continue;
    period_sum_ns += period_ns;
    gyro_sum += (sample[0].gyro - 2 * sample[1].gyro + sample[2].gyro).squaredNorm();
    accel_sum += (sample[0].accel - 2 * sample[1].accel + sample[2].accel).squaredNorm();
  }
  const double to_squared_density = toSeconds(period_sum_ns) / square(static_cast<double>(count)) / 18;
  ImuNoise noise = floor;
  noise.gyro_noise_density = std::max(floor.gyro_noise_density, share * std::sqrt(gyro_sum * to_squared_density));
  noise.accel_noise_density = std::max(floor.accel_noise_density, share * std::sqrt(accel_sum * to_squared_density));
  return noise;
}

ImuHistory::Iterator ImuHistory::firstAfter(TimeNs t_ns) const {
  return std::partition_point(oldest(), samples_.end(), [t_ns](const ImuSample& s) { return s.t_ns <= t_ns; });
}

}  // namespace reckon
