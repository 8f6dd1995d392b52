#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "drivers/device/framer.h"
#include "drivers/gnss/receiver_report.h"

namespace reckon {

/// For bytes that start with `{`. gpsd writes one object a line.
FrameScan scanGpsd(std::string_view bytes);

/// Reads gpsd's TPV and SKY. Other classes give an empty report, and a malformed line gives nothing.
std::optional<ReceiverReport> decodeGpsd(std::string_view line);

/// Asks gpsd for the reports of `receiver`, or of all its receivers if that is empty.
std::string gpsdWatchRequest(const std::string& receiver);

}  // namespace reckon
