#pragma once

#include "estimator/core/options.h"

namespace reckon {

struct TrackerOptions {
  int grid_cells = 200;
  double min_gradient = 1.0;
  double max_round_trip_px = 1;
  double epipolar_tolerance_px = 1.5;

  void describe(OptionVisitor& visit) {
    visit.integer("grid_cells", grid_cells, {20, 2000},
                  "Cells that one view is cut into; each gets one corner. N views share √N times as many.");
    visit.number("min_gradient", min_gradient, {0.1, 50},
                 "Grey levels a pixel that a corner needs in its weaker direction.");
    visit.number("max_round_trip_px", max_round_trip_px, {0.05, 5},
                 "How far from its start a feature may end when followed forward and back.");
    visit.number("epipolar_tolerance_px", epipolar_tolerance_px, {0.2, 20},
                 "How far a match may lie from its epipolar curve, across the stereo pair or over time.");
  }
};

}  // namespace reckon
