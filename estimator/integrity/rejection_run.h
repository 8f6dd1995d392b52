#pragma once

#include "estimator/core/time.h"

namespace reckon {

/// The measurements of one quantity that have failed the gate in a row. A run that lasts overrules the estimate.
class RejectionRun {
 public:
  static constexpr int kLeastCount = 3;
  /// A sensor's offset that may step is taken to have done so after this long.
  static constexpr TimeNs kOffsetStepNs = kSecondNs;

  void add(TimeNs t_ns, bool accepted) {
    if (count_ == 0) first_ns_ = t_ns;
    last_ns_ = t_ns;
    count_ = accepted ? 0 : count_ + 1;
  }

  bool hasLasted(TimeNs duration_ns) const { return count_ >= kLeastCount && last_ns_ - first_ns_ >= duration_ns; }

 private:
  int count_ = 0;
  TimeNs first_ns_ = 0;
  TimeNs last_ns_ = 0;
};

}  // namespace reckon
