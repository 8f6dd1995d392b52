#pragma once

#include <optional>
#include <string>

#include "estimator/local/map_alignment.h"
#include "estimator/sensors/rig.h"

namespace reckon {

/// What a running estimator is told besides measurements. A recording keeps each in its place among them, so that a
/// replay does as the daemon did. Parts that are not set stay as they were.
struct Change {
  std::optional<Rig> rig;                           ///< Every sensor from now on.
  std::optional<std::string> configuration;         ///< The estimator's keys that are set from now on, as YAML.
  bool reset = false;                               ///< Start afresh.
  std::optional<bool> overloaded;                   ///< Whether frames are dropped from now on, for want of time.
  std::optional<ManualAlignment> manual_alignment;  ///< The pose in `map` is set.
};

}  // namespace reckon
