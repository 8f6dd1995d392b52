#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "estimator/geodesy/map_frame.h"
#include "estimator/global/observation.h"
#include "estimator/sensors/measurement.h"
#include "estimator/sensors/rig.h"

namespace reckon {

/// Why a sample is left out, as Reporter::rejected takes it.
struct Refusal {
  std::string_view reason;
  std::string detail;
};

/// What is known of the vehicle at the time of a sample.
struct Situation {
  PathPoint local;
  bool gravity_aligned = false;
  Placement placement;  ///< The present estimate.
  /// The variance, for each axis, of the motion in `map` that `placement` predicts for a second.
  double motion_variance = 0;
  bool local_is_sound = true;       ///< False once it has proved too poor to judge a sensor by.
  const MapFrame* frame = nullptr;  ///< Null where `map` has no datum.
  /// A point near the vehicle, and its place. With no datum its height is its z, and its axes are those of `map`.
  Vector3 near_map = Vector3::Zero();
  MapFrame::Place near;
};

/// Turns one sensor's samples into observations. It knows nothing of the estimator that uses them.
class SensorModel {
 public:
  virtual ~SensorModel() = default;

  /// Whether its observations fix the position. The other sensors wait for one that does.
  virtual bool givesPosition() const { return false; }

  /// The check at the door. It may mend `reading`.
  virtual std::optional<Refusal> admit(Reading& reading) = 0;

  /// Appends one observation for each quantity in an admitted sample, the main one first, or refuses it.
  /// Samples come by rising time.
  virtual std::optional<Refusal> observe(const Reading& reading, const Situation& situation,
                                         std::vector<Observation>& observations) = 0;

  /// A condition that holds now, for `status`, or nothing.
  virtual std::string note() const { return {}; }
};

/// Null for a sensor that is not a global one.
using SensorModelFactory = std::function<std::unique_ptr<SensorModel>(const Sensor&, SensorId, Reporter&)>;

/// The usual factory.
std::unique_ptr<SensorModel> makeSensorModel(const Sensor& sensor, SensorId id, Reporter& reporter);

/// An admitted GNSS or pose fix, placed in `map`. Nothing for any other reading.
std::optional<JudgedFix> judgedFix(const Reading& reading, const std::optional<MapFrame>& frame, bool used);

/// The observation that a point fixed to the body is at `measured_map`.
Observation pointObservation(const PathPoint& local, const Vector3& p_body_point, const Vector3& measured_map);

/// The observation that a direction fixed to the body is `measured_map`.
Observation directionObservation(const PathPoint& local, const Vector3& direction_body, const Vector3& measured_map);

}  // namespace reckon
