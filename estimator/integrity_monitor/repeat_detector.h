#pragma once

#include <cmath>
#include <span>
#include <vector>

namespace reckon {

/// Tells whether a reading repeats exactly, and whether it was too noisy to do so by chance.
class RepeatDetector {
 public:
  /// Whether the reading differs from the one before.
  bool add(std::span<const double> numbers);

  /// Whether one of the numbers went up and down by several quanta, right up to the last change.
  bool wasNoisy() const;

 private:
  struct Channel {
    double value = 0;
    double last_step = 0;
    double quantum = INFINITY;  ///< The smallest step so far.
    double recent_step = 0;
    double reversal_share = 0;
  };

  std::vector<Channel> channels_;
  int changes_ = 0;
};

}  // namespace reckon
