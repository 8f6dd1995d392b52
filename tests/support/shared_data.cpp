#include "tests/support/shared_data.h"

#include <cstdlib>
#include <stdexcept>
#include <string_view>

namespace reckon {
namespace {

std::string shellQuoted(std::string_view word) {
  std::string quoted = "'";
  for (const char c : word) quoted += c == '\'' ? std::string("'\\''") : std::string(1, c);
  return quoted + "'";
}

/// Where tools/prepare keeps its results.
std::filesystem::path preparedFolder() {
  if (const char* data = std::getenv("RECKON_DATA"); data != nullptr && *data != '\0') return data;
  if (const char* cache = std::getenv("XDG_CACHE_HOME"); cache != nullptr && *cache != '\0') {
    return std::filesystem::path(cache) / "reckon-data";
  }
  const char* home = std::getenv("HOME");
  return std::filesystem::path(home != nullptr ? home : "") / ".cache" / "reckon-data";
}

}  // namespace

std::filesystem::path sharedFolder() { return std::filesystem::path(RECKON_SOURCE_DIR).parent_path() / "shared"; }

std::filesystem::path preparedRecording(const std::string& name) {
  std::filesystem::path recording = preparedFolder() / name;
  if (std::filesystem::is_directory(recording)) return recording;
  std::filesystem::create_directories(preparedFolder());
  // Tests run side by side, and the tool must not.
  const std::string command = "flock " + shellQuoted((preparedFolder() / ".lock").string()) + " bash " +
                              shellQuoted((sharedFolder() / "tools" / "prepare").string()) + " " + shellQuoted(name);
  if (std::system(command.c_str()) != 0) throw std::runtime_error("failed: " + command);
  return recording;
}

bool runningInCi() {
  const char* ci = std::getenv("CI");
  return ci != nullptr && std::string_view(ci) == "true";
}

}  // namespace reckon
