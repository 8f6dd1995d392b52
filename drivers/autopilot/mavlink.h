#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "drivers/device/framer.h"

namespace reckon {

/// The messages of MAVLink's common set that are read or written here.
enum class MavlinkId : std::uint32_t {
  kHeartbeat = 0,
  kGpsRawInt = 24,
  kScaledImu = 26,
  kRawImu = 27,
  kScaledPressure = 29,
  kCommandLong = 76,
  kCommandAck = 77,
  kHighresImu = 105,
  kOpticalFlowRad = 106,
  kTimesync = 111,
  kScaledImu2 = 116,
  kGps2Raw = 124,
  kScaledImu3 = 129,
  kDistanceSensor = 132,
  kScaledPressure2 = 137,
  kScaledPressure3 = 143,
  kOdometry = 331,
};

/// Ours.
constexpr std::uint8_t kVisualOdometryComponent = 197;

struct MavlinkAddress {
  std::uint8_t system = 0;
  std::uint8_t component = 0;

  bool operator==(const MavlinkAddress&) const = default;
};

struct MavlinkMessage {
  MavlinkId id = MavlinkId::kHeartbeat;
  MavlinkAddress sender;
  std::string_view payload;  ///< Version 2 leaves off trailing zeros, which `valueAt` restores.
};

/// Finds a frame of version 1 or 2. A signature is passed over, not checked.
FrameScan scanMavlink(std::string_view bytes);

/// For a frame that `scanMavlink` found.
MavlinkMessage decodeMavlink(std::string_view frame);

/// A frame of version 2.
std::string encodeMavlink(const MavlinkMessage& message, std::uint8_t sequence);

/// What a message says of its sender. Only the heartbeat of a flight controller says anything.
enum class Autopilot { kNone, kPx4, kOther };
Autopilot autopilotOf(const MavlinkMessage& message);

}  // namespace reckon
