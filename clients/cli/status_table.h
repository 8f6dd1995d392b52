#pragma once

#include <string>

#include "clients/cli/text_table.h"
#include "reckon/v1/status.pb.h"

namespace reckon {

/// The status for people: what concerns the whole daemon, then one table of sensors and one of stages.
std::string statusTable(const v1::Status& status, const Terminal& terminal = Terminal::ofStandardOutput());

/// That of the sensors alone.
std::string sensorTable(const v1::Status& status, const Terminal& terminal = Terminal::ofStandardOutput());

/// The verdict, and under it a line for each reason.
std::string healthText(const v1::Health& health);

}  // namespace reckon
