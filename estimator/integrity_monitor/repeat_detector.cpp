#include "estimator/integrity_monitor/repeat_detector.h"

#include <algorithm>

#include "estimator/integrity_monitor/tuning.h"

namespace reckon {

bool RepeatDetector::add(std::span<const double> numbers) {
  if (std::ranges::equal(numbers, channels_, {}, {}, &Channel::value)) return false;
  if (numbers.size() != channels_.size()) {
    channels_.clear();
    for (const double number : numbers) channels_.push_back({.value = number});
    changes_ = 0;
    return true;
  }
  changes_ = std::min(changes_ + 1, kRepeat.memory_changes);
  for (std::size_t index = 0; index < numbers.size(); ++index) {
    Channel& channel = channels_[index];
    const double step = numbers[index] - channel.value;
    channel.value = numbers[index];
    channel.recent_step += (std::abs(step) - channel.recent_step) / kRepeat.step_memory_changes;
    channel.reversal_share += ((step * channel.last_step < 0 ? 1 : 0) - channel.reversal_share) / changes_;
    if (step == 0) continue;
    channel.last_step = step;
    channel.quantum = std::min(channel.quantum, std::abs(step));
  }
  return true;
}

bool RepeatDetector::wasNoisy() const {
  return changes_ == kRepeat.memory_changes && std::ranges::any_of(channels_, [](const Channel& channel) {
           return channel.reversal_share > kRepeat.least_reversal_share &&
                  channel.recent_step > kRepeat.least_step_quanta * channel.quantum &&
                  channel.recent_step > kRepeat.rounding * std::max(std::abs(channel.value), 1.0);
         });
}

}  // namespace reckon
