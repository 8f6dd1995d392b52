#pragma once

#include <array>
#include <string>
#include <string_view>

#include "tests/daemon/pipeline_run.h"

namespace reckon {

/// What goes wrong with one sensor for a while, as it goes on sending.
struct SensorFault {
  enum class Kind {
    kStuck,
    kStuckUnderNoise,
    kDrifting,  ///< An offset grows to `size` in ten seconds, and on.
    kStepping,  ///< An offset of `size` is there at once.
    kScaled,    ///< By 2^size. A position is scaled about where the fault began.
    kCarried,   ///< Every sensor that looks at the ground shows a standstill.
  };
  static constexpr std::array<std::string_view, 6> kKindNames = {
      "stuck", "stuck under noise", "drifting", "stepping", "scaled", "carried"};

  Kind kind = Kind::kStuck;
  std::string sensor;
  double from_s = 0;
  double until_s = 0;
  /// 1 is a gross error for the sensor's type, such as 20 m for a receiver or 2 m/s for wheels.
  double size = 1;
  /// Whether an offset is in the rate of turn, for a sensor that measures that too.
  bool is_angular = false;

  /// Whether it spoils that sensor.
  bool strikes(const Sensor& other) const;
  void applyTo(Drive& drive) const;
};

}  // namespace reckon
