#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "estimator/core/time.h"
#include "reckon/v1/status.pb.h"

namespace reckon::ros2 {

constexpr const char* kDiagnosticsType = "diagnostic_msgs/DiagnosticArray";

struct BridgeStatus {
  std::vector<std::string> warnings;
  std::uint64_t unreadable = 0;
  std::uint64_t dropped = 0;
};

/// An entry for the pose, one for the bridge, and one for each sensor. `daemon` is nothing if none answers.
std::string diagnosticsMessage(TimeNs t_ns, const std::optional<v1::Status>& daemon, const BridgeStatus& bridge);

}  // namespace reckon::ros2
