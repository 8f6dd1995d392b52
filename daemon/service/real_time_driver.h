#pragma once

#include <thread>

#include "daemon/pipeline/inlet.h"
#include "drivers/source.h"

namespace reckon {

/// Starts a thread that hands `source`'s samples to `inlet` when their stamps say, `speed` times as fast as real time.
/// It closes the inlet, with an event, if the source ends or fails. Destroying the thread stops it.
std::jthread startRealTimeDriver(Source& source, Inlet& inlet, double speed);

}  // namespace reckon
