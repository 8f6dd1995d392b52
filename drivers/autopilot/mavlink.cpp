#include "drivers/autopilot/mavlink.h"

#include <optional>

#include <boost/crc.hpp>

#include "drivers/binary/bytes.h"

namespace reckon {
namespace {

constexpr char kMavlink1Start = '\xFE';
constexpr char kMavlink2Start = '\xFD';
constexpr std::size_t kMavlinkChecksumBytes = 2;

std::size_t mavlinkHeaderBytes(std::string_view frame) { return frame.front() == kMavlink1Start ? 6 : 10; }

using MavlinkCrc = boost::crc_optimal<16, 0x1021, 0xFFFF, 0, true, true>;  // CRC-16/MCRF4XX

/// Of all but the frame's first byte.
MavlinkCrc mavlinkCrc(std::string_view frame) {
  MavlinkCrc crc;
  crc.process_bytes(frame.data() + 1, frame.size() - 1);
  return crc;
}

std::uint16_t checksumWith(MavlinkCrc crc, unsigned extra) {
  crc.process_byte(extra);
  return crc.checksum();
}

/// The digest of a message's definition, which ends the checksummed bytes.
std::optional<unsigned> crcExtra(MavlinkId id) {
  using enum MavlinkId;
  constexpr std::pair<MavlinkId, unsigned> kExtras[] = {
      {kHeartbeat, 50},        {kGpsRawInt, 24},    {kScaledImu, 170},      {kRawImu, 144},
      {kScaledPressure, 115},  {kCommandLong, 152}, {kHighresImu, 93},      {kTimesync, 34},
      {kScaledImu2, 76},       {kGps2Raw, 87},      {kScaledImu3, 46},      {kScaledPressure2, 195},
      {kScaledPressure3, 131}, {kOdometry, 91},     {kOpticalFlowRad, 138}, {kDistanceSensor, 85},
      {kCommandAck, 143},
  };
  for (const auto& [known, extra] : kExtras) {
    if (known == id) return extra;
  }
  return std::nullopt;
}

/// A message that is not known here may have any digest, which still leaves eight bits of the checksum to check.
bool isMavlinkChecksum(std::uint16_t stated, std::string_view covered) {
  const MavlinkCrc crc = mavlinkCrc(covered);
  if (const std::optional<unsigned> extra = crcExtra(decodeMavlink(covered).id)) {
    return checksumWith(crc, *extra) == stated;
  }
  for (unsigned extra = 0; extra <= 0xFF; ++extra) {
    if (checksumWith(crc, extra) == stated) return true;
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
  appendValues(frame, checksumWith(mavlinkCrc(frame), crcExtra(message.id).value_or(0)));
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
