#pragma once

#include "estimator/filter/ekf.h"
#include "estimator/filter/inputs.h"

namespace reckon::filter {

/// The zero-velocity and zero-rate updates, if the estimate agrees that the vehicle stands. Gives the correction.
/// A steady rate up to `max_bias_error` that the estimate finds unlikely is taken as an error of the gyroscope's bias.
std::optional<ErrorVector> updateAtRest(const Standstill& standstill, const Vector3& up_map, double max_bias_error,
                                        Ekf& ekf);

}  // namespace reckon::filter
