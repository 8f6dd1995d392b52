#pragma once

#include "estimator/core/options.h"
#include "estimator/core/time.h"

namespace reckon {

/// A longer gap in all the data is a jump of the clock: it is not filled with steps, and the estimator starts afresh.
constexpr TimeNs kLongestBridgedGapNs = 60 * kSecondNs;

struct SyncOptions {
  double max_wait_s = 0.5;
  double pair_tolerance = 0.25;
  double outage_step_s = 0.1;

  void describe(OptionVisitor& visit) {
    visit.number("max_wait_s", max_wait_s, {0.01, 10},
                 "How far a sensor may lag the others before frames go on without it.");
    visit.number(
        "pair_tolerance", pair_tolerance, {0, 0.49},
        "How far an image may follow its frame's stamp, as a share of the period. A later one joins the next.");
    visit.number("outage_step_s", outage_step_s, {0.01, 1}, "Time between poses while the cameras are silent.");
  }
};

}  // namespace reckon
