#pragma once

#include <optional>

#include "estimator/integrity/rejection_run.h"
#include "estimator/model/observation.h"

namespace reckon::filter {

/// Learns whether the vehicle moves as a car does, neither sideways nor up, and then says so as an observation.
///
/// While fixes hold the velocity, its body-frame y and z are regressed on the forward speed and the yaw rate. That
/// allows for an IMU that is mounted askew, and away from the axle. The constraint holds once the vehicle has driven
/// and turned enough with little left over, and is dropped when it keeps failing the gate.
class NonholonomicConstraint {
 public:
  /// Takes the body's estimated velocity and angular velocity, along its own axes.
  void learn(const Vector3& velocity, const Vector3& angular_velocity, double dt_s);
  /// Nothing unless the constraint holds.
  std::optional<Observation> observation(double speed, double dt_s) const;
  void noteVerdict(TimeNs t_ns, bool passed);
  bool holds() const { return holds_; }

 private:
  Matrix4 moments_ = Matrix4::Zero();  ///< Of (vx, ωz, vy, vz), summed over time.
  double driven_s_ = 0;
  double turned_rad_ = 0;
  bool holds_ = false;
  RejectionRun rejections_;
};

}  // namespace reckon::filter
