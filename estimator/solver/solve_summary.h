#pragma once

namespace reckon {

struct SolveLimits {
  int max_iterations = 10;
  double min_relative_decrease = 1e-6;  ///< Of the cost in one step; below it the solve has converged.
};

struct SolveSummary {
  double initial_cost = 0;  ///< ½ Σ loss(|r|²)
  double final_cost = 0;
  bool usable = false;  ///< False if the cost could not be evaluated; the variables are then unchanged.
};

}  // namespace reckon
