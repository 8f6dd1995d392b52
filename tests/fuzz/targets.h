#pragma once

#include <string_view>

namespace reckon::fuzz {

// Each gives its input to one parser or handler. It may throw InputError or ConfigError, and nothing else.

void nmea(std::string_view lines);
void ubx(std::string_view pieces);
void mavlink(std::string_view pieces);
/// Whatever `reckon dump` recognises. The seeds decide which format is reached.
void anyRecording(std::string_view file);
void candump(std::string_view file);
void dbc(std::string_view file);
void table(std::string_view file);
void trajectory(std::string_view file);
void image(std::string_view file);
/// A configuration, or a calibration file in its place.
void settings(std::string_view file);

void control(std::string_view request);
void ingest(std::string_view measurement);

}  // namespace reckon::fuzz
