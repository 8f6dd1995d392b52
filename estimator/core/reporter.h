#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "estimator/core/time.h"

namespace reckon {

/// A sensor's position in its Rig.
using SensorId = std::uint16_t;

/// Something that a user should hear of when it happens.
struct Event {
  enum class Kind { kNotice, kWarning, kSensorLost, kSensorBack, kModeChange, kReset, kAlignmentJump };

  TimeNs t_ns = 0;
  Kind kind = Kind::kNotice;
  std::string message;
};

/// What a stage is doing, for `status`.
struct StageStatus {
  enum class State { kWaiting, kRunning, kCoasting };

  State state = State::kWaiting;
  std::string mode;                ///< Such as "stereo + IMU".
  std::string waiting_for;         ///< What is missing, with its value and its threshold. Empty if nothing is.
  std::vector<std::string> notes;  ///< Conditions that hold now, such as a weak scale.
};

/// Where drivers and estimators say what became of each sample, so that they need no log of their own.
/// Each calls it from its own thread. The base class discards everything.
class Reporter {
 public:
  virtual ~Reporter() = default;

  /// A sample went into an estimate.
  virtual void used(SensorId /*sensor*/) {}
  /// A sample was left out. `reason` is a fixed snake_case word to count by; `detail` names the place and the cause,
  /// and is empty where leaving it out is routine.
  virtual void rejected(SensorId /*sensor*/, std::string_view /*reason*/, std::string_view /*detail*/) {}
  /// A field of a sample was absurd, and a default stands in for it. The sample is still reported as used or rejected.
  virtual void defaulted(SensorId /*sensor*/, std::string_view /*reason*/) {}
  virtual void event(const Event& /*event*/) {}
};

}  // namespace reckon
