#pragma once

#include "estimator/core/time.h"
#include "estimator/core/units.h"

namespace reckon {

/// Dead reckoning from wheels.
inline constexpr struct WheelStageTuning {
  double least_gap_s = 0.5;
  double gap_over_period = 3;
  double max_period_s = 1;
  double coast_step_s = 0.2;
  double coast_turn_memory_s = 2;
  double rest_yaw_rate = 0.01;  ///< rad/s, beyond what the bias may explain
  double rest_sigmas = 4;
  double yaw_rate_lag_s = 0.2;
  double settling_s = 1;                         ///< A wheel reads zero while the vehicle still creeps and rocks.
  double creep_per_squared_acceleration = 0.03;  ///< m/s for each (m/s²)²
  double road_slope_sigma = toRadians(3);
  double least_reverse_speed = 0.2;  ///< m/s
  double least_variance = 1e-10;
  // What a vehicle may do while a reading is suspect.
  double unknown_acceleration = 1.5;        ///< m/s²
  double unknown_speed = 15;                ///< m/s
  double unknown_yaw_rate = 0.1;            ///< rad/s
  double max_position_variance_rate = 400;  ///< m²/s
  double full_growth_s = 6;                 ///< A fault this old makes the variance grow at its greatest rate.
  double max_yaw_variance_rate = 0.1;       ///< rad²/s
} kWheelStage;

}  // namespace reckon
