#pragma once

#include <cstdint>
#include <optional>
#include <variant>
#include <vector>

#include "estimator/global/observation.h"
#include "estimator/sensors/measurement.h"

namespace reckon::filter {

/// The camera's pose from someone's odometry, in that odometry's own frame and unit.
struct VisualPose {
  TimeNs t_ns = 0;
  Pose T_vision_camera;
  std::uint32_t reset_counter = 0;  ///< Poses with different counters share no frame.
  bool metric = false;
};

/// The wheels' mean speed over a short while.
struct WheelSpeed {
  double speed = 0;
  double duration_s = 0;
};

/// The IMU reads as it would at rest.
struct Standstill {
  Vector3 rate;   ///< The gyroscope's recent mean.
  Vector3 force;  ///< The accelerometer's.
};

/// A sample of a global sensor. Its model turns it into observations when the filter first reaches its time.
struct GlobalSample {
  Reading reading;
  bool gives_position = false;
  bool observed = false;
  /// As the models give them, but `rigid_odom` is in the IMU's frame: the direction, or else the sensor's position.
  std::vector<Observation> observations;
  std::optional<int> error_index;  ///< Where the sensor's lasting error stands in the state, if it has a place.
};

/// Anything that corrects the filter.
struct Input {
  TimeNs t_ns = 0;
  SensorId sensor = 0;
  int unreported_samples = 0;
  std::variant<GlobalSample, VisualPose, WheelSpeed, Standstill> content;
};

}  // namespace reckon::filter
