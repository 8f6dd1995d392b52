#pragma once

#include <optional>
#include <string>

#include "estimator/core/options.h"
#include "estimator/geodesy/map_frame.h"

namespace reckon {

/// How a local stage drifts where it reports no covariance. For one that does, they set the least that is believed.
struct DriftOptions {
  double position_share = 0.02;
  double rotation_deg = 0.15;
  double scale_share = 0.01;

  void describe(OptionVisitor& visit) {
    visit.number("position_share", position_share, {1e-5, 1, "Is it in per cent?"},
                 "Error of a second's motion for each axis, as a share of its length.");
    visit.number("rotation_deg", rotation_deg, {1e-4, 30}, "Drift of the rotation while moving, deg/√s.");
    visit.number("scale_share", scale_share, {1e-5, 1, "Is it in per cent?"},
                 "Drift of the scale while moving, 1/√s. Odometry that is not metric gets five times this.");
  }
};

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
