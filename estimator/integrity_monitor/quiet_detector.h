#pragma once

#include "estimator/core/matrix.h"

namespace reckon {

/// Finds an IMU that holds one reading under a little noise: the steps of all axes collapse at once, and the readings
/// stay where they were.
class QuietDetector {
 public:
  /// Takes the angular rate and the specific force. Whether they are quiet.
  bool add(const Vector6& reading);

 private:
  int samples_ = 0;
  Vector6 last_ = Vector6::Zero();
  Vector6 usual_step_ = Vector6::Zero();  ///< It stands still while the readings are quiet.
  Vector6 recent_step_ = Vector6::Zero();
  Vector6 held_ = Vector6::Zero();
  bool is_quiet_ = false;
};

}  // namespace reckon
