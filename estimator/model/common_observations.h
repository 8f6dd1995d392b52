#pragma once

#include "estimator/model/observation.h"
#include "estimator/model/situation.h"

namespace reckon {

// Observations that several types of sensor make. The caller gives the noise and the errors.

/// The sensor is at `p_map`. A fourth error, if there is one, is how much later than its instant the sample is stamped.
Observation positionObservation(const Vector3& p_map, const Situation& situation);

/// A point of the sensor's frame is at that height above the ellipsoid.
Observation heightObservation(const Vector3& p_sensor, double height_m, const Situation& situation);

/// A unit vector of the sensor's frame is `in_map`.
Observation directionObservation(const Vector3& in_sensor, const Vector3& in_map);

/// The same, as one angle about the vertical, so that it cannot tilt the estimate.
Observation headingObservation(const Vector3& in_sensor, const Vector3& in_map, const Situation& situation);

}  // namespace reckon
