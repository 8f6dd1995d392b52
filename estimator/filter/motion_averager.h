#pragma once

#include <map>
#include <numeric>
#include <utility>

#include "estimator/filter/inputs.h"
#include "estimator/sensors/intake.h"

namespace reckon::filter {

/// Averages the samples of each sensor of motion, which may come far more often than the filter needs them.
class MotionAverager {
 public:
  /// Takes a sample with its observations. Gives an input once they span about a tenth of a second.
  std::optional<Input> add(const Measurement& sample, const std::vector<Observation>& observations, Intake& intake) {
    constexpr double kLeastSpanS = 0.09;
    constexpr TimeNs kMaxGapNs = 500 * kMillisecondNs;
    Pending& pending = pending_[sample.sensor];
    if (!pending.samples.empty() && (observations.size() != pending.by_quantity.size() ||
                                     sample.time() - pending.samples.back().time() > kMaxGapNs)) {
      for (const Measurement& held : std::exchange(pending, {}).samples) intake.report(held, {"interrupted"});
    }
    if (observations.empty()) return std::nullopt;
    pending.samples.push_back(sample);
    pending.by_quantity.resize(observations.size());
    for (std::size_t i = 0; i < observations.size(); ++i) pending.by_quantity[i].push_back(observations[i]);
    pending.weights.push_back(observations.front().seconds);
    if (std::reduce(pending.weights.begin(), pending.weights.end()) < kLeastSpanS) return std::nullopt;

    std::vector<Observation> means;
    means.reserve(observations.size());
    for (const std::vector<Observation>& quantity : pending.by_quantity)
      means.push_back(merge(quantity, pending.weights));
    const TimeNs t_ns = means.front().t_ns;
    return Input{t_ns, sample.sensor,
                 SensorInput{intake.observes(sample.sensor), std::exchange(pending, {}).samples, std::move(means)}};
  }

 private:
  struct Pending {
    std::vector<Measurement> samples;
    std::vector<std::vector<Observation>> by_quantity;
    std::vector<double> weights;
  };

  std::map<SensorId, Pending> pending_;
};

}  // namespace reckon::filter
