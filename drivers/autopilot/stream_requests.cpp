#include "drivers/autopilot/stream_requests.h"

#include <algorithm>
#include <array>
#include <utility>

#include <fmt/core.h>

#include "drivers/binary/bytes.h"

namespace reckon {
namespace {

constexpr std::uint16_t kSetMessageInterval = 511;
/// Just under 0.8 of the usual values of SCHED_LOOP_RATE, since an interval is cut to whole milliseconds.
constexpr std::array<double, 5> kFallbackRatesHz = {200, 125, 76, 40, 20};

}  // namespace

void StreamRequests::want(MavlinkId id, double rate_hz, bool optional) {
  Stream& stream = streams_[id];
  stream.rate_hz = stream.wanted_hz = std::max(stream.wanted_hz, rate_hz);
  stream.optional = optional;
}

std::vector<std::string> StreamRequests::startRound(MavlinkAddress target) {
  granted_.clear();
  std::vector<std::string> commands;
  for (const auto& [id, stream] : streams_) {
    const std::array<float, 7> parameters = {static_cast<float>(id), static_cast<float>(1e6 / stream.rate_hz)};
    appendValues(commands.emplace_back(), parameters, kSetMessageInterval, target.system, target.component);
  }
  return commands;
}

bool StreamRequests::hear(const MavlinkMessage& message, Reporter& reporter) {
  constexpr unsigned kAccepted = 0;
  const unsigned addressee = byteAt(message.payload, 9);
  if (message.id != MavlinkId::kCommandAck || valueAt<std::uint16_t>(message.payload, 0) != kSetMessageInterval ||
      (addressee != 0 && addressee != kVisualOdometryComponent) || granted_.size() == streams_.size()) {
    return false;
  }
  granted_.push_back(byteAt(message.payload, 2) == kAccepted);
  if (granted_.size() < streams_.size()) return false;
  bool is_lowered = false;
  auto answer = granted_.begin();
  for (auto& [id, stream] : streams_) is_lowered |= revise(id, stream, *answer++, reporter);
  return is_lowered;
}

bool StreamRequests::revise(MavlinkId id, Stream& stream, bool is_granted, Reporter& reporter) {
  const auto* lower = std::ranges::upper_bound(kFallbackRatesHz, stream.rate_hz, std::greater());
  if (!is_granted && lower != kFallbackRatesHz.end()) {
    stream.rate_hz = *lower;
    return true;
  }
  if ((is_granted && stream.rate_hz == stream.wanted_hz) || stream.optional || std::exchange(stream.is_told, true))
    return false;
  const auto number = static_cast<unsigned>(id);
  reporter.event({.kind = Event::Kind::kWarning,
                  .message = is_granted
                                 ? fmt::format("the autopilot denies message {} at {:g} Hz, and sends it at {:g} Hz. "
                                               "On ArduPilot, raise SCHED_LOOP_RATE",
                                               number, stream.wanted_hz, stream.rate_hz)
                                 : fmt::format("the autopilot refuses to send message {}", number)});
  return false;
}

}  // namespace reckon
