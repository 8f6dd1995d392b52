#pragma once

#include <optional>
#include <string_view>

#include "drivers/device/framer.h"
#include "drivers/gnss/receiver_report.h"

namespace reckon {

constexpr char kUbxFirstByte = '\xB5';

/// For bytes that start with kUbxFirstByte.
FrameScan scanUbx(std::string_view bytes);

/// Reads u-blox's NAV-PVT, HPPOSLLH, POSLLH, SOL, STATUS, VELNED, DOP, TIMEGPS, TIMEUTC and RELPOSNED. Other messages
/// give an empty report, and one that is too short gives nothing.
std::optional<ReceiverReport> decodeUbx(std::string_view frame);

}  // namespace reckon
