#pragma once

#include "daemon/config/configuration.h"

namespace reckon {

/// Throws what `serve` would of this configuration, but touches no socket or device.
void checkService(const ConfigurationSources& sources);

/// Runs the daemon until SIGTERM or SIGINT. SIGHUP loads the configuration again.
void serve(const ConfigurationSources& sources);

}  // namespace reckon
