#include "drivers/simulator/motion.h"

#include "estimator/geometry/so3.h"

namespace reckon::motion {
namespace {

MotionState stateOf(const Position& p, const Attitude& attitude) {
  const auto& [roll, pitch, yaw] = attitude;
  const Quaternion R_roll = so3::exp(roll.value * Vector3::UnitX());
  const Quaternion R_pitch_roll = so3::exp(pitch.value * Vector3::UnitY()) * R_roll;
  return {.T_world_body = {so3::aboutZ(yaw.value) * R_pitch_roll, {p.x.value, p.y.value, p.z.value}},
          .velocity = {p.x.rate, p.y.rate, p.z.rate},
          .acceleration = {p.x.acceleration, p.y.acceleration, p.z.acceleration},
          .angular_rate = Vector3(roll.rate, 0, 0) + R_roll.conjugate() * Vector3(0, pitch.rate, 0) +
                          R_pitch_roll.conjugate() * Vector3(0, 0, yaw.rate)};
}

/// The angle of (x, y), given their rates. Its acceleration is left out.
Jet angleOf(double x, double y, double x_rate, double y_rate) {
  return {std::atan2(y, x), (x * y_rate - y * x_rate) / (x * x + y * y), 0};
}

/// A clock that stands until `from_s`, and runs true from `ramp_s` later. Its rate is the quintic smooth step.
Jet startingClock(Jet t_s, double from_s, double ramp_s) {
  const Jet x = (t_s - from_s) / ramp_s;
  if (x.value <= 0) return 0;
  if (x.value >= 1) return t_s - (from_s + ramp_s / 2);
  return ramp_s * x * x * x * x * (2.5 + x * (x - 3));
}

struct Wave {
  double amplitude;
  double frequency;  ///< Radians for each unit of the argument.

  Jet operator()(Jet x) const { return amplitude * sin(frequency * x); }
};

/// An ellipse that starts at the origin and heads east, counter-clockwise. θ is the angle round it.
struct Course {
  double east_radius_m;
  double north_radius_m;
  double lap_rate;  ///< Mean of dθ/dt, rad/s.
  Wave surge;       ///< Of time: added to time, s.
  Wave weave;       ///< Of θ: added to the radii, m.
  Wave hills;       ///< Of θ: the height, m.

  Position operator()(Jet t_s) const {
    const Jet theta = lap_rate * (t_s + surge(t_s));
    const Jet outward = weave(theta);
    return {(east_radius_m + outward) * sin(theta), north_radius_m - (north_radius_m + outward) * cos(theta),
            hills(theta)};
  }
};

}  // namespace

Motion fromFunctions(PositionFunction position, AttitudeFunction attitude) {
  return [position = std::move(position), attitude = std::move(attitude)](double t_s) {
    return stateOf(position(Jet::time(t_s)), attitude(Jet::time(t_s)));
  };
}

Motion alongPath(PositionFunction position) {
  return [position = std::move(position)](double t_s) {
    const Position p = position(Jet::time(t_s));
    const double ground_speed = std::hypot(p.x.rate, p.y.rate);
    const double ground_acceleration = (p.x.rate * p.x.acceleration + p.y.rate * p.y.acceleration) / ground_speed;
    return stateOf(p, {.pitch = -angleOf(ground_speed, p.z.rate, ground_acceleration, p.z.acceleration),
                       .yaw = angleOf(p.x.rate, p.y.rate, p.x.acceleration, p.y.acceleration)});
  };
}

Motion warped(Motion motion, std::function<Jet(Jet t_s)> clock) {
  return [motion = std::move(motion), clock = std::move(clock)](double t_s) {
    const Jet tau = clock(Jet::time(t_s));
    MotionState state = motion(tau.value);
    state.acceleration = square(tau.rate) * state.acceleration + tau.acceleration * state.velocity;
    state.velocity *= tau.rate;
    state.angular_rate *= tau.rate;
    return state;
  };
}

Motion withStop(Motion motion, double from_s, double until_s, double ramp_s) {
  return warped(std::move(motion), [=](Jet t_s) {
    return t_s - startingClock(t_s, from_s - ramp_s, ramp_s) + startingClock(t_s, until_s, ramp_s);
  });
}

Motion startingAtRest(Motion motion, double rest_s, double ramp_s) {
  return warped(std::move(motion), [=](Jet t_s) { return startingClock(t_s, rest_s, ramp_s); });
}

Motion mounted(Motion motion, const Pose& T_body_sensor) {
  return [motion = std::move(motion), T_body_sensor](double t_s) {
    constexpr double kStepS = 1e-4;
    const MotionState body = motion(t_s);
    const Vector3& arm = T_body_sensor.translation;
    const Vector3& omega = body.angular_rate;
    const Vector3 alpha = (motion(t_s + kStepS).angular_rate - motion(t_s - kStepS).angular_rate) / (2 * kStepS);
    const Quaternion& R_world_body = body.T_world_body.rotation;
    return MotionState{body.T_world_body * T_body_sensor, body.velocity + R_world_body * omega.cross(arm),
                       body.acceleration + R_world_body * (alpha.cross(arm) + omega.cross(omega.cross(arm))),
                       T_body_sensor.rotation.conjugate() * omega};
  };
}

Motion robot() {
  return alongPath(Course{.east_radius_m = 14,
                          .north_radius_m = 11,
                          .lap_rate = 0.155,
                          .surge = {0.21, 1.6},
                          .weave = {0.2, 11},
                          .hills = {0, 0}});
}

Motion car() {
  return alongPath(Course{.east_radius_m = 190,
                          .north_radius_m = 130,
                          .lap_rate = 0.062,
                          .surge = {0.45, 0.4},
                          .weave = {8, 5},
                          .hills = {2, 2}});
}

Motion flight() {
  // Each axis has a slow sweep and a quick one, at frequencies that share no period.
  return fromFunctions(
      [](Jet t_s) {
        return Position{Wave{3.6, 0.37}(t_s) + Wave{0.3, 1.9}(t_s), Wave{2.7, 0.53}(t_s)-Wave{0.25, 2.3}(t_s),
                        Wave{0.8, 0.71}(t_s) + Wave{0.15, 2.7}(t_s)};
      },
      [](Jet t_s) {
        return Attitude{Wave{0.25, 1.3}(t_s) + Wave{0.04, 3.7}(t_s), Wave{0.2, 1.1}(t_s)-Wave{0.04, 3.1}(t_s),
                        Wave{1.2, 0.29}(t_s) + Wave{0.2, 1.7}(t_s)};
      });
}

Motion straight(double speed, double yaw_rad) {
  return fromFunctions(
      [=](Jet t_s) {
        return Position{speed * std::cos(yaw_rad) * t_s, speed * std::sin(yaw_rad) * t_s};
      },
      [=](Jet /*t_s*/) { return Attitude{.yaw = yaw_rad}; });
}

Motion still(const Pose& T_world_body) {
  return [T_world_body](double /*t_s*/) { return MotionState{T_world_body}; };
}

}  // namespace reckon::motion
