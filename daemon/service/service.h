#pragma once

#include "daemon/config/configuration.h"

namespace reckon {

/// Opens the input and builds the stages as `serve` would, but touches no socket. Throws what `serve` would.
void checkService(const Configuration& configuration);

/// Runs the daemon until SIGTERM or SIGINT.
void serve(const Configuration& configuration);

}  // namespace reckon
