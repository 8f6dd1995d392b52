#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "estimator/core/reporter.h"

namespace reckon {

/// The reason under which images are counted that a live pipeline had no time for.
constexpr std::string_view kOverloadReason = "overload";
/// The same for samples that no running stage takes.
constexpr std::string_view kUnusedReason = "unused";

struct SensorHealth {
  std::string name;
  std::string type;
  bool enabled = true;
  bool in_use = true;
  std::uint64_t received = 0;  ///< Unreadable samples included.
  std::uint64_t used = 0;
  std::uint64_t unpaired = 0;  ///< Stereo images that were used alone.
  std::map<std::string, std::uint64_t, std::less<>> rejected;
  std::map<std::string, std::uint64_t, std::less<>> defaulted;  ///< Samples in which a default stood in for a field.
  double rate_hz = 0;
  std::optional<double> age_s;  ///< Wall-clock time since the last sample came.
  std::string note;             ///< Why it is unused, or else the last thing that was wrong with it.
};

/// The pipeline's threads, in the order in which data passes them.
enum class Stage { kSync, kTracker, kLocal, kGlobal, kOutput };
constexpr std::array<const char*, 5> kStageNames = {"sync", "tracker", "local", "global", "output"};

struct StageHealth {
  std::string method;
  StageStatus status{.state = StageStatus::State::kRunning};
  double cpu_s = 0;
  std::uint64_t queue_full = 0;  ///< Times that the queues into it were found full.
};

/// What a pipeline has done so far.
struct Health {
  TimeNs t_ns = 0;           ///< The newest stamp.
  std::uint64_t frames = 0;  ///< Those of an outage aside. Without a camera, steps of the local stage.
  std::uint32_t resets = 0;
  TimeNs clock_shift_ns = 0;
  std::vector<SensorHealth> sensors;
  std::array<StageHealth, kStageNames.size()> stages;

  StageHealth& stage(Stage which) { return stages.at(static_cast<std::size_t>(which)); }
  const StageHealth& stage(Stage which) const { return stages.at(static_cast<std::size_t>(which)); }
};

}  // namespace reckon
