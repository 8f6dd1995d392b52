#pragma once

#include "drivers/device/link_options.h"

namespace reckon {

/// The top-level `mavlink` section. With an empty `device`, nothing is sent.
struct MavlinkOutputOptions {
  /// Where the autopilot is told that x of `odom` points.
  enum class OdomX { kEast, kForward };

  LinkOptions link;
  int system_id = 0;
  double rate_hz = 40;
  double max_coast_s = 1;  ///< Bridges a few bad frames; an IMU alone drifts by centimetres in this time.
  OdomX odom_x = OdomX::kEast;

  void describe(OptionVisitor& visit);

  /// Throws ConfigError unless the link can carry the messages. Any of `sensors` may share it, and give its `baud`.
  void check(const Settings& section, const Settings& sensors) const;
};

}  // namespace reckon
