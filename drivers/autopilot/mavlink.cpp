#include "drivers/autopilot/mavlink.h"

#include <optional>

#include "drivers/binary/bytes.h"

namespace reckon {
namespace {

constexpr char kMavlink1Start = '\xFE';
constexpr char kMavlink2Start = '\xFD';
constexpr std::size_t kMavlinkChecksumBytes = 2;

std::size_t mavlinkHeaderBytes(std::string_view frame) { return frame.front() == kMavlink1Start ? 6 : 10; }

/// CRC-16/MCRF4XX.
std::uint16_t addToMavlinkCrc(std::uint16_t crc, unsigned byte) {
  unsigned mixed = (crc ^ byte) & 0xFFU;
  mixed = (mixed ^ mixed << 4U) & 0xFFU;
  return crc >> 8U ^ mixed << 8U ^ mixed << 3U ^ mixed >> 4U;
}

/// Of all but the frame's first byte.
std::uint16_t mavlinkCrc(std::string_view frame) {
  std::uint16_t crc = 0xFFFF;
  for (const unsigned char byte : frame.substr(1)) crc = addToMavlinkCrc(crc, byte);
  return crc;
}

/// The digest of a message's definition, which ends the checksummed bytes.
std::optional<unsigned> crcExtra(MavlinkId id) {
  using enum MavlinkId;
  constexpr std::pair<MavlinkId, unsigned> kExtras[] = {
      {kHeartbeat, 50},    {kGpsRawInt, 24},        {kScaledImu, 170},       {kRawImu, 144},    {kScaledPressure, 115},
      {kCommandLong, 152}, {kHighresImu, 93},       {kTimesync, 34},         {kScaledImu2, 76}, {kGps2Raw, 87},
      {kScaledImu3, 46},   {kScaledPressure2, 195}, {kScaledPressure3, 131}, {kOdometry, 91},
  };
  for (const auto& [known, extra] : kExtras) {
    if (known == id) return extra;
  }
  return std::nullopt;
}

/// A message that is not known here may have any digest, which still leaves eight bits of the checksum to check.
bool isMavlinkChecksum(std::uint16_t stated, std::string_view covered) {
  const std::uint16_t crc = mavlinkCrc(covered);
  if (const std::optional<unsigned> extra = crcExtra(decodeMavlink(covered).id)) {
    return addToMavlinkCrc(crc, *extra) == stated;
  }
  for (unsigned extra = 0; extra <= 0xFF; ++extra) {
    if (addToMavlinkCrc(crc, extra) == stated) return true;
  }
  return false;
}

}  // namespace

FrameScan scanMavlink(std::string_view bytes) {
  using enum FrameScan::Kind;
  constexpr unsigned kSigned = 1;
  constexpr std::size_t kSignatureBytes = 13;
  if (bytes.front() != kMavlink1Start && bytes.front() != kMavlink2Start) return {kNoise};
  const unsigned flags = bytes.front() == kMavlink2Start ? byteAt(bytes, 2) : 0;
  if (flags > kSigned) return {kNoise};
  const std::size_t covered = mavlinkHeaderBytes(bytes) + byteAt(bytes, 1);
  const std::size_t size = covered + kMavlinkChecksumBytes + (flags == kSigned ? kSignatureBytes : 0);
  if (bytes.size() < size) return {kIncomplete};
  return {isMavlinkChecksum(valueAt<std::uint16_t>(bytes, covered), bytes.substr(0, covered)) ? kFrame : kBadChecksum,
          size};
}

MavlinkMessage decodeMavlink(std::string_view frame) {
  const bool is_version_1 = frame.front() == kMavlink1Start;
  const std::size_t sender_at = is_version_1 ? 3 : 5;
  const std::uint32_t id = is_version_1 ? byteAt(frame, 5) : valueAt<std::uint32_t>(frame, 7) & 0xFFFFFFU;
  return {static_cast<MavlinkId>(id),
          {valueAt<std::uint8_t>(frame, sender_at), valueAt<std::uint8_t>(frame, sender_at + 1)},
          frame.substr(mavlinkHeaderBytes(frame), byteAt(frame, 1))};
}

std::string encodeMavlink(const MavlinkMessage& message, std::uint8_t sequence) {
  std::string_view payload = message.payload;
  while (payload.size() > 1 && payload.back() == 0) payload.remove_suffix(1);
  const auto id = static_cast<std::uint32_t>(message.id);
  std::string frame;
  appendValues(frame, kMavlink2Start, static_cast<std::uint8_t>(payload.size()), std::uint16_t{0}, sequence,
               message.sender.system, message.sender.component, static_cast<std::uint16_t>(id),
               static_cast<std::uint8_t>(id >> 16U));
  frame += payload;
  appendValues(frame, addToMavlinkCrc(mavlinkCrc(frame), crcExtra(message.id).value_or(0)));
  return frame;
}

Autopilot autopilotOf(const MavlinkMessage& message) {
  constexpr unsigned kInvalid = 8;
  constexpr unsigned kPx4 = 12;
  constexpr unsigned kGroundStationType = 6;
  const unsigned autopilot = byteAt(message.payload, 5);
  if (message.id != MavlinkId::kHeartbeat || autopilot == kInvalid ||
      byteAt(message.payload, 4) == kGroundStationType) {
    return Autopilot::kNone;
  }
  return autopilot == kPx4 ? Autopilot::kPx4 : Autopilot::kOther;
}

}  // namespace reckon
