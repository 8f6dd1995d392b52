#pragma once

#include <deque>
#include <map>

#include "estimator/sensors/intake.h"

namespace reckon {

/// What the sensors of motion, such as wheels, have lately observed, to be averaged between any two instants.
class MotionHistory {
 public:
  /// Of the rig's sensors of motion.
  MotionHistory(const Rig& rig, Reporter& reporter);

  const Intake& intake() const { return intake_; }

  /// Passes over a sample of any other sensor. Whether it shows motion.
  bool add(const Measurement& sample);
  void forgetBefore(TimeNs t_ns);
  /// The mean of a sensor's main quantity, taken as linear between samples. Nothing if they have a gap in the interval,
  /// or one near it was refused.
  std::optional<Observation> between(SensorId sensor, TimeNs from_ns, TimeNs to_ns) const;

 private:
  struct Entry {
    TimeNs t_ns;
    std::optional<Observation> observation;
  };

  Intake intake_;
  std::map<SensorId, std::deque<Entry>> entries_;
};

}  // namespace reckon
