#pragma once

#include <thread>

#include "drivers/device/device.h"
#include "drivers/source.h"

namespace reckon {

/// Starts a thread that hands `source`'s samples to `feed` when their stamps say, `speed` times as fast as real time.
/// It raises an event if the source ends or fails. Destroying the thread stops it.
std::jthread startInputThread(Source& source, Feed& feed, double speed);

}  // namespace reckon
