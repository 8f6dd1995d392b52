#include "daemon/process/process.h"

#include <ctime>
#include <fstream>
#include <sstream>
#include <string>

#include <glog/logging.h>
#include <malloc.h>
#include <opencv2/core/utility.hpp>

#include "estimator/core/errors.h"

namespace reckon {
namespace {

/// Images and matrices of the same sizes are freed and allocated every frame. Giving them back to the kernel in between
/// would cost a fault for each page.
void keepFreedMemory() {
  constexpr int kMebibyte = 1 << 20;
  mallopt(M_MMAP_THRESHOLD, 32 * kMebibyte);
  mallopt(M_TRIM_THRESHOLD, 256 * kMebibyte);
}

}  // namespace

std::string_view version() { return RECKON_VERSION; }

int runProgram(const std::function<int()>& program) {
  keepFreedMemory();
  cv::setNumThreads(0);                    // The pipeline's own threads are the only ones.
  FLAGS_minloglevel = google::GLOG_FATAL;  // Ceres logs through glog; the stages report what matters.
  log::setStyle(log::Style::kCommand);
  try {
    return program();
  } catch (const ConfigError& error) {
    std::istringstream lines(error.what());
    for (std::string line; std::getline(lines, line);) log::error(line);
    return kExitUsage;
  } catch (const std::exception& error) {
    log::error(error.what());
    return kExitFailed;
  }
}

double processCpuSeconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

double peakMemoryMb() {
  constexpr double kKibibytesInAMebibyte = 1024;
  std::ifstream status("/proc/self/status");
  double kibibytes = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:") status >> kibibytes;
  }
  return kibibytes / kKibibytesInAMebibyte;
}

}  // namespace reckon
