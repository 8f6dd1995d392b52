#pragma once

#include <memory>

#include "daemon/config/configuration.h"
#include "drivers/source.h"

namespace reckon {

/// Opens what the configuration's `input` names, with its `sensors` laid over the calibration. Writes nothing until it
/// is read.
std::unique_ptr<Source> openInput(const Configuration& configuration);

}  // namespace reckon
