#pragma once

#include <chrono>
#include <optional>

#include "daemon/pipeline/saved_state.h"
#include "daemon/service/state_file.h"
#include "estimator/sensors/rig.h"

namespace reckon {

/// Keeps the estimated calibration and the datum from one run of the daemon to the next. The main thread calls it.
class StateKeeper {
 public:
  /// Loads the file in `directory`. If that is empty, nothing is kept. `keys` are the estimator's, as YAML.
  StateKeeper(const std::filesystem::path& directory, const std::string& keys, const StateFile::Report& report);

  /// What a stage is to start from.
  const SavedState& loaded() const { return loaded_; }

  /// Estimates that were made with other keys are dropped, from `loaded` too.
  void setKeys(const std::string& keys);
  /// Estimates that were made with another calibration of any of these sensors are not saved again.
  void setRig(const Rig& rig);

  /// Takes what is known now, and saves it: a new datum or a new value at once, and a refinement once a minute.
  void update(const StageStatus& local, const std::optional<Geodetic>& datum);
  /// Saves what is not yet saved.
  void flush();

 private:
  using Clock = std::chrono::steady_clock;
  enum class News { kNone, kRefinement, kChange };

  void parse(std::string_view text);
  void dropEstimates();
  News take(const StageStatus::Estimate& estimate);

  std::optional<StateFile> file_;
  StateFile::Report report_;
  SavedState loaded_;
  SavedState state_;
  std::uint32_t keys_checksum_ = 0;  ///< Of the keys that the estimates in `state_` were made with.
  News unsaved_ = News::kNone;
  Clock::time_point saved_at_ = Clock::now();
  Clock::time_point settled_at_;  ///< Until then, the running stage may be one with an earlier calibration.
};

}  // namespace reckon
