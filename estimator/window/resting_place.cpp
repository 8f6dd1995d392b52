#include "estimator/window/resting_place.h"

namespace reckon {
namespace {

constexpr double kShakeM = 1e-3;
constexpr double kShakeRad = 5e-4;

}  // namespace

RestingPlace::RestingPlace(const Pose& T_odom_rig)
    : pose_(T_odom_rig),
      factor_({}, Vector6{kShakeM, kShakeM, kShakeM, kShakeRad, kShakeRad, kShakeRad}.cwiseInverse().asDiagonal()) {}

}  // namespace reckon
