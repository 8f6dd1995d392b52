#pragma once

namespace reckon {

/// Whether a thread's turns take microseconds, or milliseconds.
enum class ThreadLoad { kLight, kHeavy };

/// Names the calling thread, in at most 15 characters. If the process was started under a real-time policy, a heavy
/// thread gives that up, so that an IMU sample on its way to a pose takes a core from it at once.
void beginThread(const char* name, ThreadLoad load);

}  // namespace reckon
