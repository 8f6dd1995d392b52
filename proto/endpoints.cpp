#include "proto/endpoints.h"

#include <cstdlib>

#include <unistd.h>

namespace reckon {
namespace {

std::filesystem::path pathFromEnvironment(const char* variable) {
  const char* value = std::getenv(variable);
  return value == nullptr ? "" : value;
}

}  // namespace

std::filesystem::path defaultRuntimeDirectory() {
  for (const char* variable : {"RECKON_RUNTIME_DIR", "RUNTIME_DIRECTORY"}) {
    if (const auto path = pathFromEnvironment(variable); !path.empty()) return std::filesystem::absolute(path);
  }
  if (std::error_code ignored; std::filesystem::is_directory("/run/reckon", ignored)) return "/run/reckon";
  if (const auto path = pathFromEnvironment("XDG_RUNTIME_DIR"); !path.empty()) return path / "reckon";
  return "/tmp/reckon-" + std::to_string(getuid());
}

std::string sensorTopic(std::string_view sensor_name) { return "sensor/" + std::string(sensor_name) + "/"; }

std::string ingestEndpoint(const std::filesystem::path& runtime_directory) {
  return "ipc://" + (runtime_directory / "ingest").string();
}

std::string dataEndpoint(const std::filesystem::path& runtime_directory) {
  return "ipc://" + (runtime_directory / "data").string();
}

std::string controlEndpoint(const std::filesystem::path& runtime_directory) {
  return "ipc://" + (runtime_directory / "control").string();
}

}  // namespace reckon
