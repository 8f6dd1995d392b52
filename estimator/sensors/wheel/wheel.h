#pragma once

#include "estimator/sensors/sensor_type.h"

namespace reckon {

/// Motion of the wheel frame, which sits in the middle of the unsteered axle with x forward and z up.
struct WheelSample {
  TimeNs t_ns = 0;
  double speed = 0;                          ///< Forward, m/s.
  double yaw_rate = 0;                       ///< Left positive, rad/s.
  std::optional<double> lateral_speed = {};  ///< To the left, m/s. Only mecanum and omni wheels have one.

  void describe(const auto& field) {
    field({"speed", "speed", {-kMaxCredibleSpeed, kMaxCredibleSpeed, "Is it in km/h?"}, "m/s"}, speed);
    field({"yaw_rate", "yaw rate", {-125, 125, "Is it in degrees?"}, "rad/s"}, yaw_rate);
    field({"lateral_speed",
           "lateral speed",
           {-kMaxCredibleSpeed, kMaxCredibleSpeed},
           "m/s",
           "absurd_velocity",
           Field::Column::kByHeader},
          lateral_speed);
  }
};

struct WheelSpec {
  static constexpr std::string_view kType = "wheel";
  static constexpr std::array<std::string_view, 1> kStems = {"wheel"};
  using Sample = WheelSample;

  static Observes observes() { return {.motion = true}; }

  enum class Input { kSpeedAndYawRate, kLeftAndRight, kSpeedAndSteering };

  Input input = Input::kSpeedAndYawRate;
  double track_width_m = 1.6;
  double wheelbase_m = 2.7;
  double steering_ratio = 1;
  double speed_noise = 0.03;
  double yaw_rate_noise = 1e-3;
  double speed_scale = 1;
  double yaw_rate_scale = 1;

  void describe(OptionVisitor& visit) {
    visit.choice("input", input, {"speed_and_yaw_rate", "left_and_right", "speed_and_steering"},
                 "What its two values are: m/s and rad/s, m/s of each side, or m/s and rad. Left turns are positive.");
    visit.number("track_width_m", track_width_m, {0.02, 10, "Is it in millimetres?"},
                 "Distance between the left and right wheels, for left_and_right.");
    visit.number("wheelbase_m", wheelbase_m, {0.02, 20, "Is it in millimetres?"},
                 "Distance between the axles, for speed_and_steering.");
    visit.number("steering_ratio", steering_ratio, {0.01, 100},
                 "The measured steering angle over that of the road wheels, for speed_and_steering.");
    visit.number("speed_noise", speed_noise, {1e-4, 1}, "Error of the distance after one metre, m/√m.");
    visit.number("yaw_rate_noise", yaw_rate_noise, {1e-6, 0.1, "Is it in degrees?"},
                 "White noise of the yaw rate, rad/s/√Hz.");
    visit.number("speed_scale", speed_scale, {-1000, 1000}, "Multiplies the speed to give m/s forward.");
    visit.number("yaw_rate_scale", yaw_rate_scale, {-1000, 1000}, "Multiplies the yaw rate to give rad/s to the left.");
  }

  /// The sample for one whose two values are those that `input` names. Every driver converts with this.
  WheelSample fromInputs(WheelSample inputs) const;
  void correct(WheelSample& sample) const {
    sample.speed *= speed_scale;
    if (sample.lateral_speed) *sample.lateral_speed *= speed_scale;
    sample.yaw_rate *= yaw_rate_scale;
  }
  static std::optional<Refusal> screen(const WheelSample& sample);
  std::unique_ptr<SensorModel> makeModel(const ModelSetup& setup) const;
};

}  // namespace reckon
