#pragma once

#include <string>

#include "daemon/pipeline/saved_state.h"
#include "drivers/text/settings.h"

namespace reckon {

// The state directory and a recording hold a SavedState in this one form. A round trip keeps every bit.

std::string toYaml(const SavedState& state);

/// Throws ConfigError.
SavedState savedStateOf(const Settings& map);

}  // namespace reckon
