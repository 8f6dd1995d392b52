#pragma once

#include <functional>

#include "drivers/simulator/jet.h"
#include "estimator/geometry/pose.h"

namespace reckon {

/// The body (forward, left, up) in the world, which is east-north-up about the datum.
struct MotionState {
  Pose T_world_body;
  Vector3 velocity = Vector3::Zero();      ///< In the world, m/s.
  Vector3 acceleration = Vector3::Zero();  ///< In the world, without gravity, m/s².
  Vector3 angular_rate = Vector3::Zero();  ///< In the body, rad/s.
};

/// The state at `t_s` seconds from the start.
using Motion = std::function<MotionState(double t_s)>;

namespace motion {

struct Position {
  Jet x, y, z;
};

/// R_world_body = Rz(yaw) Ry(pitch) Rx(roll), in radians. Positive pitch is nose down.
struct Attitude {
  Jet roll, pitch, yaw;
};

using PositionFunction = std::function<Position(Jet t_s)>;
using AttitudeFunction = std::function<Attitude(Jet t_s)>;

Motion fromFunctions(PositionFunction position, AttitudeFunction attitude);

/// A wheeled vehicle: it points where it goes, and does not roll. `position` must keep moving horizontally; stop it
/// with `withStop`.
Motion alongPath(PositionFunction position);

/// `motion` played by another clock, which maps our time to its time.
Motion warped(Motion motion, std::function<Jet(Jet t_s)> clock);

/// Brakes during the `ramp_s` before `from_s`, stands until `until_s`, and takes `ramp_s` to get back to speed.
Motion withStop(Motion motion, double from_s, double until_s, double ramp_s = 2);

/// Stands at the start of `motion` for `rest_s`, and takes `ramp_s` to get to speed.
Motion startingAtRest(Motion motion, double rest_s, double ramp_s = 2);

/// The motion of a frame that is fixed to the body. The lever arm's share of the acceleration is good to about 1e-8.
Motion mounted(Motion motion, const Pose& T_body_sensor);

/// A ground robot weaving at 1 to 3 m/s round a level course of about 28 by 22 m.
Motion robot();

/// A flight within about 8 by 6 by 2 m that excites all six degrees of freedom.
Motion flight();

/// A car at 6 to 15 m/s on a closed course of about 1 km, with gentle slopes.
Motion car();

/// A level drive from the origin at constant speed; yaw zero is east.
Motion straight(double speed = 10, double yaw_rad = 0);

Motion still(const Pose& T_world_body = {});

}  // namespace motion
}  // namespace reckon
