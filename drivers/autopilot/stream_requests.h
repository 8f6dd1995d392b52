#pragma once

#include <map>
#include <string>
#include <vector>

#include "drivers/autopilot/mavlink.h"

namespace reckon {

/// Asks an autopilot for messages at the highest rates that it grants. ArduPilot denies more than 0.8 of its loop's
/// rate.
///
/// An acknowledgement does not name its request, but they come in order. So requests go out in rounds, and a round
/// counts only if all of it is answered.
class StreamRequests {
 public:
  /// A message that is `optional` may be one that the autopilot does not know, so nobody is told if it is denied.
  void want(MavlinkId id, double rate_hz, bool optional = false);
  bool empty() const { return streams_.empty(); }

  /// The payloads of a new round's COMMAND_LONG messages.
  std::vector<std::string> startRound(MavlinkAddress target);

  /// Takes any message of the autopilot. Whether it ends a round that has lowered a rate, so that another is due.
  bool hear(const MavlinkMessage& message, Reporter& reporter);

 private:
  struct Stream {
    double wanted_hz = 0;
    double rate_hz = 0;
    bool optional = false;
    bool is_told = false;
  };

  static bool revise(MavlinkId id, Stream& stream, bool is_granted, Reporter& reporter);

  std::map<MavlinkId, Stream> streams_;
  std::vector<bool> granted_;  ///< The answers of this round so far.
};

}  // namespace reckon
