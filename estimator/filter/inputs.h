#pragma once

#include <cstdint>
#include <optional>
#include <variant>
#include <vector>

#include "estimator/model/observation.h"
#include "estimator/sensors/measurement.h"

namespace reckon::filter {

/// The camera's pose from someone's odometry, in that odometry's own frame and unit.
struct VisualPose {
  TimeNs t_ns = 0;
  Pose T_vision_camera;
  std::uint32_t reset_counter = 0;  ///< Poses with different counters share no frame.
  bool metric = false;
};

/// The IMU reads as it would at rest.
struct Standstill {
  Vector3 rate;   ///< The gyroscope's recent mean.
  Vector3 force;  ///< The accelerometer's.
};

/// What a sensor with a model gave. That of a sensor of motion is the mean of its samples over a short while.
struct SensorInput {
  Observes observes;
  std::vector<Measurement> unreported;
  /// Nothing until the filter first reaches the time of an absolute sensor's sample, whose model needs the estimate.
  std::optional<std::vector<Observation>> observations;

  /// Null unless it has been observed, and gives a position.
  const Observation* fix() const {
    return observations && !observations->empty() && observations->front().fixesPosition() ? &observations->front()
                                                                                           : nullptr;
  }
};

/// Anything that corrects the filter.
struct Input {
  TimeNs t_ns = 0;
  SensorId sensor = 0;
  std::variant<SensorInput, VisualPose, Standstill> content;
};

}  // namespace reckon::filter
