#pragma once

#include "drivers/device/link_options.h"

namespace reckon {

/// The top-level `mavlink` section. Without a `device`, nothing is sent.
struct MavlinkOutputOptions {
  LinkOptions link;
  int system_id = 0;
  double rate_hz = 40;

  void describe(OptionVisitor& visit);

  /// Throws ConfigError, at the place in `section`, unless the link can carry the messages.
  void check(const Settings& section) const;
};

}  // namespace reckon
