#pragma once

#include <algorithm>
#include <cmath>

#include "estimator/core/matrix.h"
#include "estimator/separation/tuning.h"

namespace reckon {

/// The horizontal distance between one sensor's answer and the solution, and how much of it their errors explain.
struct Separation {
  double distance_m = 0;
  double threshold_m = INFINITY;
  /// The part of the distance that no error of the solution's heading explains.
  double without_heading_m = distance_m;

  /// The variances are for each axis.
  static Separation of(double distance_m, double sensor_variance, double solution_variance) {
    return {distance_m,
            std::sqrt(square(kSeparation.sensor_sigmas) * sensor_variance +
                      square(kSeparation.solution_sigmas) * solution_variance + square(kSeparation.least_threshold_m))};
  }

  double ratio() const { return distance_m / threshold_m; }
  bool isClear() const { return ratio() > kSeparation.clear_ratio; }
  double squaredExcess() const { return std::max(square(distance_m) - square(threshold_m), 0.0); }
};

}  // namespace reckon
