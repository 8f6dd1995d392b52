#pragma once

#include "estimator/core/time.h"

namespace reckon {

// The clock on which live drivers stamp their samples. It equals Unix time when the program starts, and then follows
// CLOCK_MONOTONIC, so that setting the date does not move it. Any thread may read it.

TimeNs hostNow();

/// For a stamp that the kernel took from CLOCK_MONOTONIC.
TimeNs fromMonotonic(TimeNs monotonic_ns);

}  // namespace reckon
