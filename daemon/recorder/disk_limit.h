#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "estimator/core/reporter.h"

namespace reckon {

/// Keeps the recorder's files within a total size. A file is the recorder's if its label says that it was made where it
/// lies, so one that was renamed, or brought from elsewhere, is neither counted nor deleted.
class DiskLimit {
 public:
  /// With no `directory`, only this `recording` counts, and nothing is deleted. `max_bytes` 0 is no limit.
  DiskLimit(std::filesystem::path directory, std::uint64_t max_bytes, std::string recording);

  /// Deletes the oldest files until `current` may grow to `bytes`. False if that cannot be done.
  bool makeRoom(const std::filesystem::path& current, std::uint64_t bytes, Reporter& reporter);

  void addFinishedFile(std::uint64_t bytes) { finished_bytes_ += bytes; }

 private:
  struct OwnFile {
    std::filesystem::path path;
    std::uint64_t bytes = 0;
  };

  /// Oldest first.
  std::vector<OwnFile> listFinishedFiles(const std::filesystem::path& current) const;

  std::filesystem::path directory_;
  std::uint64_t max_bytes_;
  std::string recording_;
  std::uint64_t finished_bytes_;  ///< An upper bound, until the directory is next listed.
};

}  // namespace reckon
