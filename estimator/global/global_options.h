#pragma once

#include <string>

#include "estimator/core/options.h"

namespace reckon {

/// The keys under `global` that every global stage shares.
struct GlobalOptions {
  std::string datum;
  double window_s = 20;
  double max_heading_sigma_deg = 10;
  double jump_event_m = 1;

  void describe(OptionVisitor& visit) {
    visit.text("datum", datum, "The origin of `map` as LAT,LON,HEIGHT. If empty, the first trusted fix.");
    visit.number("window_s", window_s, {5, 600}, "How much of the past is solved again; the rest is marginalised.");
    visit.number("max_heading_sigma_deg", max_heading_sigma_deg, {0.1, 30},
                 "The heading is claimed once its standard deviation is below this.");
    visit.number("jump_event_m", jump_event_m, {0.001, 1000},
                 "A solve that moves the global pose further than this raises an event.");
  }
};

}  // namespace reckon
