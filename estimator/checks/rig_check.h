#pragma once

#include <memory>

#include "estimator/checks/finding.h"
#include "estimator/tracking/tracker.h"

namespace reckon::checks {

/// Finds what is wrong with a rig, from its measurements, in bounded memory. Sensors may come in any order, since they
/// may be on different clocks. A sensor whose calibration changes starts afresh. One thread feeds it.
class RigCheck {
 public:
  /// An IMU that is slower than `min_imu_rate_hz` is compared with nothing.
  RigCheck(const TrackerOptions& tracker, double min_imu_rate_hz);
  ~RigCheck();

  /// Takes a sample as it was measured. Of an image it needs only the stamp.
  void add(const Rig& rig, Measurement measurement);
  /// Takes a sample that could not be read.
  void addRejected(const Rig& rig, SensorId sensor, std::string_view reason, std::string_view detail);

  /// Takes an image or a depth image again, with its pixels, at any time after `add`. `sensor` is matched by name and
  /// revision.
  void look(const Sensor& sensor, const Reading& reading);
  /// False once further pixels would add nothing.
  bool wantsToLook() const;

  /// Judges all that gave samples or are enabled in `rig`, the last. Where findings correct the same key, they give the
  /// same value.
  Findings finish(const Rig& rig);

 private:
  class Implementation;
  std::unique_ptr<Implementation> implementation_;
};

}  // namespace reckon::checks
