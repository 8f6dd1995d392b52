#include "estimator/window/resting_place.h"

#include "estimator/window/tuning.h"

namespace reckon {

RestingPlace::RestingPlace(const Pose& T_odom_rig)
    : pose_(T_odom_rig),
      factor_({}, Vector2(1 / kWindow.shake_m, 1 / kWindow.shake_rad)(std::array{0, 0, 0, 1, 1, 1}).asDiagonal()) {}

}  // namespace reckon
