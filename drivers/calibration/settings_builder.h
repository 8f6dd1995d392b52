#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "drivers/text/settings.h"
#include "estimator/geometry/pose.h"

namespace reckon {

// For saying in our keys what a foreign file says in its own. Each value keeps the place and the name of `source`, so
// that an error points at what the user wrote, and is of foreign origin.

Settings textSetting(std::string_view key, std::string text, const Settings& source);
Settings numbersSetting(std::string_view key, const std::vector<double>& values, const Settings& source);
Settings poseSetting(std::string_view key, const Pose& pose, const Settings& source);

/// Adds `value` to `map` as its last key, in place of any of the same name.
void put(Settings& map, Settings value);

/// The same for a copy of `value` under `key`. Does nothing if `value` is null.
void putAs(Settings& map, std::string_view key, const Settings* value);

/// The section `name` of `sensors`, which is added if it is missing. Adding one moves the others.
Settings& sensorSection(Settings& sensors, std::string_view name, const Settings& source);

/// Lays the keys of one sensor over `section`. They come last, so they also override their other spellings.
void overlayKeys(Settings& section, const Settings& overrides);

/// The same for each section of `overrides`. A section is foreign only if it is so in both.
void overlaySensors(Settings& sensors, const Settings& overrides);

}  // namespace reckon
