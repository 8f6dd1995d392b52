#include "drivers/gnss/ubx.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include <GeographicLib/Geocentric.hpp>

#include "drivers/binary/bytes.h"

namespace reckon {
namespace {

constexpr std::size_t kUbxHeaderBytes = 6;
constexpr std::size_t kUbxChecksumBytes = 2;
constexpr double kUbxDegree = 1e-7;
constexpr double kUbxMillimetre = 1e-3;
constexpr double kUbxCentimetre = 1e-2;

double ubxSigned(std::string_view payload, std::size_t at, double unit) {
  return valueAt<std::int32_t>(payload, at) * unit;
}

double ubxUnsigned(std::string_view payload, std::size_t at, double unit) {
  return valueAt<std::uint32_t>(payload, at) * unit;
}

/// Year, month, day, hour, minute and second from `at`. The fraction is the receiver's clock error about a whole
/// millisecond, and is rounded to it.
void readUbxUtc(std::string_view payload, std::size_t at, std::size_t fraction_at, ReceiverReport& report) {
  const auto byte = [&](std::size_t offset) { return static_cast<int>(byteAt(payload, at + offset)); };
  const std::optional<TimeNs> day_ns = startOfDay(valueAt<std::uint16_t>(payload, at), byte(2), byte(3));
  if (!day_ns) return;
  const TimeNs fraction_ns = std::llround(ubxSigned(payload, fraction_at, 1e-6)) * kMillisecondNs;
  report.dated_ns = *day_ns + ((byte(4) * 60 + byte(5)) * 60 + byte(6)) * kSecondNs + fraction_ns;
  report.time_of_day_ns = timeOfDay(*report.dated_ns);
}

void readUbxWeek(std::string_view payload, ReceiverReport& report) {
  constexpr TimeNs kGpsEpochNs = 3657 * kDayNs;
  constexpr int kLastWeek = 6000;
  const int week = valueAt<std::int16_t>(payload, 8);
  if (week > 0 && week < kLastWeek) report.dated_ns = kGpsEpochNs + week * kWeekNs + report.time_of_week_ns.value_or(0);
}

/// The fix's type, and the flags after it: bit 0 says that it is good, and bit 1 that it is differential.
void readUbxFixType(std::string_view payload, std::size_t at, ReceiverReport& report) {
  using enum GnssFix::Type;
  constexpr std::array kTypes = {kNone, kNone, k2d, k3d, k3d, k3d};  // 1 is dead reckoning alone.
  const unsigned type = byteAt(payload, at);
  const unsigned flags = byteAt(payload, at + 1);
  report.is_void = type == 0 || type >= kTypes.size() || (flags & 1U) == 0;
  if (report.is_void) return;
  report.type = kTypes.at(type) == k3d && (flags & 2U) != 0 ? kDifferential : kTypes.at(type);
}

/// Longitude, latitude and ellipsoidal height from `at`.
void readUbxPosition(std::string_view payload, std::size_t at, ReceiverReport& report) {
  report.position = {ubxSigned(payload, at + 4, kUbxDegree), ubxSigned(payload, at, kUbxDegree)};
  report.height_m = ubxSigned(payload, at + 8, kUbxMillimetre);
}

void readUbxAccuracy(std::string_view payload, std::size_t at, double unit, ReceiverReport& report) {
  report.sigma_horizontal_m = ubxUnsigned(payload, at, unit);
  report.sigma_vertical_m = ubxUnsigned(payload, at + 4, unit);
}

/// North, east and down from `at`.
void readUbxVelocity(std::string_view payload, std::size_t at, double unit, ReceiverReport& report) {
  report.velocity_east_north = {ubxSigned(payload, at + 4, unit), ubxSigned(payload, at, unit)};
  report.velocity_up = -ubxSigned(payload, at + 8, unit);
}

void readNavPvt(std::string_view payload, ReceiverReport& report) {
  if ((byteAt(payload, 11) & 3U) == 3) readUbxUtc(payload, 4, 16, report);
  readUbxFixType(payload, 20, report);
  const unsigned carrier = byteAt(payload, 21) >> 6U;
  if (report.type >= GnssFix::Type::k3d && carrier != 0) {
    report.type = carrier == 2 ? GnssFix::Type::kRtkFixed : GnssFix::Type::kRtkFloat;
  }
  report.satellites = byteAt(payload, 23);
  if ((byteAt(payload, 78) & 1U) != 0) return;  // invalidLlh
  readUbxPosition(payload, 24, report);
  readUbxAccuracy(payload, 40, kUbxMillimetre, report);
  readUbxVelocity(payload, 48, kUbxMillimetre, report);
}

void readNavHpposllh(std::string_view payload, ReceiverReport& report) {
  if ((byteAt(payload, 3) & 1U) != 0) return;  // invalidLlh
  const auto refined = [&](std::size_t at, std::size_t fine_at, double unit, double fine_unit) {
    return ubxSigned(payload, at, unit) + valueAt<std::int8_t>(payload, fine_at) * fine_unit;
  };
  report.position = {refined(12, 25, kUbxDegree, 1e-9), refined(8, 24, kUbxDegree, 1e-9)};
  report.height_m = refined(16, 26, kUbxMillimetre, 1e-4);
  report.precision = 1;
  readUbxAccuracy(payload, 28, 1e-4, report);
}

void readNavPosllh(std::string_view payload, ReceiverReport& report) {
  constexpr double kNoFixSigmaM = 1e4;
  if (ubxUnsigned(payload, 20, kUbxMillimetre) > kNoFixSigmaM) return;
  readUbxPosition(payload, 4, report);
  readUbxAccuracy(payload, 20, kUbxMillimetre, report);
}

/// Earth-centred, in centimetres. It is all that receivers before the seventh generation give in one message.
void readNavSol(std::string_view payload, ReceiverReport& report) {
  readUbxFixType(payload, 10, report);
  if ((byteAt(payload, 11) & 12U) == 12) readUbxWeek(payload, report);
  report.satellites = byteAt(payload, 47);
  const auto at = [&](std::size_t offset) { return ubxSigned(payload, offset, kUbxCentimetre); };
  ReceiverReport::Position& position = report.position.emplace();
  std::vector<double> R_ecef_enu(9);
  GeographicLib::Geocentric::WGS84().Reverse(at(12), at(16), at(20), position.latitude_deg, position.longitude_deg,
                                             report.height_m.emplace(), R_ecef_enu);
  report.precision = -1;
  const auto speed_along = [&](std::size_t axis) {
    return R_ecef_enu[axis] * at(28) + R_ecef_enu[3 + axis] * at(32) + R_ecef_enu[6 + axis] * at(36);
  };
  report.velocity_east_north = {speed_along(0), speed_along(1)};
  report.velocity_up = speed_along(2);
}

void readNavStatus(std::string_view payload, ReceiverReport& report) { readUbxFixType(payload, 4, report); }

void readNavVelned(std::string_view payload, ReceiverReport& report) {
  readUbxVelocity(payload, 4, kUbxCentimetre, report);
}

void readNavDop(std::string_view payload, ReceiverReport& report) {
  report.hdop = valueAt<std::uint16_t>(payload, 12) * 0.01;
}

void readNavTimegps(std::string_view payload, ReceiverReport& report) {
  const unsigned valid = byteAt(payload, 11);
  if ((valid & 3U) == 3) readUbxWeek(payload, report);
  if ((valid & 4U) != 0) report.leap_seconds = byteAt(payload, 10);
}

void readNavTimeutc(std::string_view payload, ReceiverReport& report) {
  if ((byteAt(payload, 19) & 4U) != 0) readUbxUtc(payload, 12, 8, report);
}

/// The line from the base's antenna to the rover's. It is the vehicle's heading only if the base moves with it, and is
/// believed only with fixed ambiguities and with the base's data of the same epoch. Version 0 has no heading.
void readNavRelposned(std::string_view payload, ReceiverReport& report) {
  constexpr unsigned kFixOk = 0x1;
  constexpr unsigned kPositionValid = 0x4;
  constexpr unsigned kCarrierFixed = 0x10;
  constexpr unsigned kBaseMoves = 0x20;
  constexpr unsigned kBaseExtrapolated = 0xC0;
  constexpr unsigned kHeadingValid = 0x100;
  constexpr unsigned kNeeded = kFixOk | kPositionValid | kCarrierFixed | kHeadingValid;
  constexpr double kHeadingUnitDeg = 1e-5;
  const auto flags = valueAt<std::uint32_t>(payload, 60);
  if (byteAt(payload, 0) != 1 || (flags & kBaseMoves) == 0) {
    report = {};
    return;
  }
  report.heading = ReceiverReport::Heading{ReceiverReport::Heading::Message::kRelposned};
  if ((flags & (kNeeded | kBaseExtrapolated)) != kNeeded) return;
  report.heading->heading_deg = ubxSigned(payload, 24, kHeadingUnitDeg);
  if (const double sigma_deg = ubxUnsigned(payload, 52, kHeadingUnitDeg); sigma_deg > 0) {
    report.heading->sigma_deg = sigma_deg;
  }
}

struct UbxNavMessage {
  unsigned id;
  std::size_t least_bytes;
  std::size_t time_of_week_at;
  void (*read)(std::string_view payload, ReceiverReport& report);
};

constexpr std::array<UbxNavMessage, 10> kUbxNavMessages = {{
    {0x02, 28, 0, readNavPosllh},
    {0x03, 16, 0, readNavStatus},
    {0x04, 18, 0, readNavDop},
    {0x06, 52, 0, readNavSol},
    {0x07, 84, 0, readNavPvt},
    {0x12, 36, 0, readNavVelned},
    {0x14, 36, 4, readNavHpposllh},
    {0x20, 16, 0, readNavTimegps},
    {0x21, 20, 0, readNavTimeutc},
    {0x3C, 40, 4, readNavRelposned},
}};

}  // namespace

FrameScan scanUbx(std::string_view bytes) {
  using enum FrameScan::Kind;
  constexpr std::size_t kMaxPayloadBytes = 8192;  // RXM-RAWX for 255 signals.
  if (bytes.size() > 1 && bytes[1] != 'b') return {kNoise};
  if (bytes.size() < kUbxHeaderBytes) return {kIncomplete};
  const std::size_t payload_bytes = valueAt<std::uint16_t>(bytes, 4);
  if (payload_bytes > kMaxPayloadBytes) return {kNoise};
  const std::size_t end = kUbxHeaderBytes + payload_bytes;
  if (bytes.size() < end + kUbxChecksumBytes) return {kIncomplete};
  std::uint8_t sum = 0;
  std::uint8_t sum_of_sums = 0;
  for (const unsigned char byte : bytes.substr(2, end - 2)) {
    sum += byte;
    sum_of_sums += sum;
  }
  const bool is_sound = byteAt(bytes, end) == sum && byteAt(bytes, end + 1) == sum_of_sums;
  return {is_sound ? kFrame : kBadChecksum, end + kUbxChecksumBytes};
}

std::optional<ReceiverReport> decodeUbx(std::string_view frame) {
  constexpr unsigned kNavClass = 1;
  const std::string_view payload = frame.substr(kUbxHeaderBytes, frame.size() - kUbxHeaderBytes - kUbxChecksumBytes);
  const auto* message = std::ranges::find(kUbxNavMessages, byteAt(frame, 3), &UbxNavMessage::id);
  const bool is_poll = payload.empty();
  if (byteAt(frame, 2) != kNavClass || message == kUbxNavMessages.end() || is_poll) return ReceiverReport();
  if (payload.size() < message->least_bytes) return std::nullopt;
  ReceiverReport report{.time_of_week_ns = valueAt<std::uint32_t>(payload, message->time_of_week_at) * kMillisecondNs};
  message->read(payload, report);
  return report;
}

}  // namespace reckon
