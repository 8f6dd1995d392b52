#pragma once

#include <memory>
#include <vector>

#include "daemon/config/configuration.h"
#include "drivers/source.h"

namespace reckon {

/// Opens what the configuration's `input` names, with its `sensors` laid over the calibration. Null if it names
/// nothing. Writes nothing until it is read.
std::unique_ptr<Source> openInput(const Configuration& configuration);

/// The sections of `sensors` that describe a sensor of their own, and not one of the input's.
std::vector<Settings> ownSensors(const Configuration& configuration);

}  // namespace reckon
