#pragma once

#include <string>

#include "reckon/v1/status.pb.h"

namespace reckon {

/// The status for people: one table of sensors and one of stages.
std::string statusTable(const v1::Status& status);

}  // namespace reckon
