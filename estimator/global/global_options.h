#pragma once

#include <optional>
#include <string>

#include "estimator/core/options.h"
#include "estimator/geodesy/map_frame.h"
#include "estimator/local/drift_options.h"

namespace reckon {

/// The keys under `global` that every global stage shares.
struct GlobalOptions {
  std::string datum;
  double window_s = 20;
  double max_heading_sigma_deg = 10;
  double recover_after_s = 20;
  double jump_event_m = 1;
  DriftOptions drift;
  std::optional<Geodetic> earlier_datum;  ///< Of an earlier run. It is no key.

  void describe(OptionVisitor& visit) {
    visit.text("datum", datum,
               "The origin of `map` as LAT,LON,HEIGHT, or as a list of the three. If empty, the saved one if that is "
               "near, or else the first trusted fix.");
    visit.number("window_s", window_s, {10, 600}, "How much of the past is solved again; the rest is marginalised.");
    visit.number("max_heading_sigma_deg", max_heading_sigma_deg, {0.1, 30},
                 "The heading is claimed once its standard deviation is below this.");
    visit.number("recover_after_s", recover_after_s, {8, 3600},
                 "After this long with no fix accepted, fixes that agree with each other overrule the estimate.");
    visit.number("jump_event_m", jump_event_m, {0.001, 1000},
                 "A solve that moves the global pose further than this raises an event.");
    visit.nested("drift", drift);
  }

  /// Nothing if the datum is left to the fixes. Throws ConfigError.
  std::optional<Geodetic> parsedDatum() const {
    return datum.empty() ? std::nullopt : std::optional(Geodetic::parse(datum));
  }
};

}  // namespace reckon
