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

/// The sensor moves at `velocity` along its own axes. The errors are those of its scale, of its mounting in yaw and in
/// pitch, and of its position along x in metres.
Observation velocityObservation(const Vector3& velocity);

/// Something that rolls on the ground, with its noise and errors. It moves at `velocity` along its own axes, to within
/// `speed_noise` m/√m.
Observation rollingObservation(const Vector3& velocity, double speed_noise);

/// It turns at `rate` about `axis`, with the noise of wheels at this speed, and `density` besides. The errors are those
/// of its gain, which is far from one for a skid-steer, and its bias in rad/m and in rad/s. The last has no sigma yet.
Observation yawRateObservation(double rate, const Vector3& axis, double speed, double density);

}  // namespace reckon
