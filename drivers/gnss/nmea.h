#pragma once

#include <optional>
#include <string_view>

#include "drivers/device/framer.h"
#include "drivers/gnss/receiver_report.h"

namespace reckon {

/// For bytes that start with `$`. A sentence runs to its checksum or, without one, to the end of its line.
FrameScan scanNmea(std::string_view bytes);

bool hasNmeaChecksum(std::string_view sentence);

/// Reads GGA, GNS, RMC, GLL, VTG, GSA, GST, ZDA, HDT and THS from any talker. Other sentences give an empty report, and
/// a malformed one gives nothing.
std::optional<ReceiverReport> decodeNmea(std::string_view sentence);

}  // namespace reckon
