#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace reckon {

// Where the daemon and its clients meet. docs/bus.md describes the protocol.

constexpr std::string_view kOdometryTopic = "odometry";
constexpr std::string_view kGlobalTopic = "global";
constexpr std::string_view kStatusTopic = "status";
constexpr std::string_view kEventTopic = "event";
constexpr std::string_view kPathTopic = "path";
constexpr std::string_view kTracksTopic = "tracks";

/// "sensor/NAME/"
std::string sensorTopic(std::string_view sensor_name);

/// The first of: $RECKON_RUNTIME_DIR; systemd's $RUNTIME_DIRECTORY; /run/reckon, if it exists; $XDG_RUNTIME_DIR/reckon;
/// /tmp/reckon-UID.
std::filesystem::path defaultRuntimeDirectory();

std::string dataEndpoint(const std::filesystem::path& runtime_directory);
std::string controlEndpoint(const std::filesystem::path& runtime_directory);
std::string ingestEndpoint(const std::filesystem::path& runtime_directory);

}  // namespace reckon
