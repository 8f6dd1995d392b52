#pragma once

#include <string>

#include "estimator/core/options.h"

namespace reckon {

/// A megabyte, as the options count them.
constexpr double kBytesInMb = 1e6;

struct RecorderOptions {
  std::string directory;
  bool at_start = false;
  double max_file_mb = 2000;
  double max_total_mb = 0;
  double buffer_mb = 64;

  void describe(OptionVisitor& visit) {
    visit.text(
        "directory", directory,
        "Where recordings go; none can be made outside it. If empty, only a local client may record, to any path.");
    visit.flag("at_start", at_start, "Whether to record from the daemon's start, into `record.directory`.");
    visit.number("max_file_mb", max_file_mb, {0.05, 1e9}, "The size at which a recording goes on in a new file.");
    visit.number("max_total_mb", max_total_mb, {0, 1e9},
                 "The most that the recorder's files in `record.directory` may take; it deletes its oldest to stay "
                 "within that. Without a directory, a recording stops at this size. 0 means no limit.");
    visit.number("buffer_mb", buffer_mb, {0.01, 1e5},
                 "Memory for what waits to be written. Beyond it, messages are left out and counted, images first.");
  }
};

}  // namespace reckon
