#pragma once

#include "estimator/core/options.h"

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

}  // namespace reckon
