#pragma once

#include "estimator/geometry/pose.h"
#include "reckon/v1/geometry.pb.h"

namespace reckon {

// Every number is copied as it is: nothing is checked or normalised.

void fill(const Vector3& vector, v1::Vector3& message);
void fill(const Quaternion& rotation, v1::Quaternion& message);
void fill(const Pose& pose, v1::Pose& message);

Vector3 vectorOf(const v1::Vector3& message);
Quaternion quaternionOf(const v1::Quaternion& message);
/// An absent orientation is the identity.
Pose poseOf(const v1::Pose& message);

}  // namespace reckon
