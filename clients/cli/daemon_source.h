#pragma once

#include <memory>

#include "drivers/recording_options.h"
#include "drivers/source.h"

namespace reckon {

/// The samples that the running daemon receives in the next `seconds`, as they were measured, with `options` laid over
/// its rig. Throws within two seconds if there is no daemon.
std::unique_ptr<Source> sampleDaemon(double seconds, const RecordingOptions& options);

}  // namespace reckon
