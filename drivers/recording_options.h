#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

#include "drivers/text/settings.h"

namespace reckon {

struct RecordingOptions {
  std::vector<std::string> sensors;  ///< The names to keep; none keeps all. The others are not even opened.
  bool decode_images = true;         ///< If not, an Image has its time and no pixels.
  bool need_calibration = true;      ///< If not, the rig holds only names and types.
  Settings calibration;              ///< A configuration's `sensors` map, laid over the recording's own calibration.

  bool keeps(std::string_view name) const {
    return sensors.empty() || std::find(sensors.begin(), sensors.end(), name) != sensors.end();
  }
};

}  // namespace reckon
