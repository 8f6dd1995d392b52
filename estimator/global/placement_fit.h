#pragma once

#include <vector>

#include "estimator/model/observation.h"

namespace reckon {

/// A stretch of path to be laid on the Earth as one rigid piece, or with one scale.
struct FitProblem {
  std::vector<const Observation*> positions;   ///< By rising time. At least one.
  std::vector<const Observation*> directions;  ///< And velocities.
  Placement guess;                             ///< What the observations leave open stays as it is here.
  double guess_sigma_rad = 1;
  bool level = false;  ///< Whether z of `odom` is up, so that only a turn about the vertical is sought.
  bool metric = true;
};

struct PlacementFit {
  Placement placement;
  std::vector<bool> agrees;  ///< For each of the positions.
  int agreeing = 0;
  double cost = 0;
};

/// The closed-form fit that most of the positions agree with. It needs no first guess of heading or scale.
PlacementFit fitPlacement(const FitProblem& problem);

/// The least rotation that takes z to the vertical at a position observation.
Matrix3 levelAt(const Observation& position);

}  // namespace reckon
