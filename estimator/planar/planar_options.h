#pragma once

#include "estimator/core/options.h"

namespace reckon {

/// The keys under `global.planar`. All but `model` apply to g1, g2 and g3 only.
struct PlanarOptions {
  enum class Model { kAuto, kG1, kG2, kG3 };

  Model model = Model::kAuto;
  double drift_share = 0.011;
  bool outlier_test = true;
  double max_turn_error_deg = 1.5;
  double max_distance_error_m = 15;

  void describe(OptionVisitor& visit) {
    visit.choice("model", model, {"auto", "g1", "g2", "g3"},
                 "auto estimates the wheels' and the receiver's errors. The others are Das and Dubbelman's graphs, "
                 "with fixes as edges, as free nodes and as fixed nodes.");
    visit.number("drift_share", drift_share, {1e-4, 1, "Is it in per cent?"},
                 "For g1 to g3: the odometry's error as a share of the distance.");
    visit.flag("outlier_test", outlier_test, "For g1 to g3: compare each second of the fixes' motion with odometry.");
    visit.number("max_turn_error_deg", max_turn_error_deg, {0.01, 180},
                 "The outlier test's limit on the difference in the change of heading.");
    visit.number("max_distance_error_m", max_distance_error_m, {0.01, 1000},
                 "The outlier test's limit on the difference in displacement.");
  }
};

}  // namespace reckon
