#pragma once

#include <filesystem>
#include <span>
#include <string>

#include "clients/cli/json.h"
#include "clients/cli/run_digest.h"

namespace reckon {

constexpr const char* kReportFile = "report.html";

struct RunReport {
  std::string input;
  const Json& summary;  ///< As in summary.json.
  const RunDigest& digest;
  std::span<const StampedPose> smoothed;
  std::span<const StampedPose> reference;
  std::string failure;  ///< Empty if there was none.
};

/// One page that needs no other file. Throws InputError if it cannot be written.
void writeReport(const std::filesystem::path& file, const RunReport& report);

}  // namespace reckon
