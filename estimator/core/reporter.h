#pragma once

#include <array>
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
  std::string sensor = {};  ///< The name of the one that it is about, if there is one.

  bool isWarning() const { return kind == Kind::kWarning || kind == Kind::kSensorLost || kind == Kind::kReset; }
};

/// What a stage is doing, for `status`.
struct StageStatus {
  enum class State { kWaiting, kRunning, kCoasting };

  /// A quantity that the stage estimates besides the pose, such as a time offset. The name ends in its unit.
  struct Estimate {
    std::string name;
    double value = 0;
    double sigma = 0;
  };

  State state = State::kWaiting;
  std::string mode;                ///< Such as "stereo + IMU".
  std::string waiting_for;         ///< What is missing, with its value and its threshold. Empty if nothing is.
  std::vector<std::string> notes;  ///< Conditions that hold now, such as a weak scale.
  std::vector<Estimate> estimates;
};

/// What a global stage made of one fix, for those who draw it.
struct JudgedFix {
  TimeNs t_ns = 0;
  std::array<double, 3> position_map = {};
  bool used = false;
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
  /// A fix that has a place in `map`. It is reported as used or rejected as well.
  virtual void judged(SensorId /*sensor*/, const JudgedFix& /*fix*/) {}
  virtual void event(const Event& /*event*/) {}
};

}  // namespace reckon
