#pragma once

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <optional>

#include "daemon/service/state_file.h"

namespace reckon {

/// The reset counter as clients see it: the estimator's, which starts at 0 in each process, carried on from where the
/// last daemon left it.
///
/// Each value is on the disk before it is given out. The file also holds the last value that an autopilot was offered,
/// and a new value skips its low 8 bits, which are all that MAVLink carries.
class ResetCounter {
 public:
  /// Reads and writes the file in `directory`, which is made if need be. A failure is a warning to `report`.
  ResetCounter(const std::filesystem::path& directory, StateFile::Report report);

  // One thread makes these two calls. They touch the disk only when a value is new.

  /// The value to publish for a state with this counter.
  std::uint32_t valueFor(std::uint32_t estimator_counter);
  /// Before the newest value goes to an autopilot.
  void noteOfferToAutopilot();

  /// From any thread.
  std::uint32_t newest() const { return newest_; }

 private:
  /// The first value of this process.
  std::uint32_t load();
  void advanceTo(std::uint32_t value);
  void save(std::uint32_t value);

  StateFile file_;
  std::uint32_t estimator_counter_ = 0;
  std::atomic<std::uint32_t> newest_ = 0;
  std::optional<std::uint32_t> offered_;
};

}  // namespace reckon
