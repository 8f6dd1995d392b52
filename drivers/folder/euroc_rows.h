#pragma once

#include <string>
#include <string_view>

#include "drivers/text/table_reader.h"
#include "estimator/sensors/measurement.h"
#include "estimator/sensors/sensor_specs.h"

namespace reckon {

// The columns of data.csv for each type of sensor, in both directions.

/// An Image has no pixels: its file's name is in cell 1. Throws RowError.
Reading parseEurocRow(const TableReader& row, const SensorSpec& spec);

/// Without a newline. Numbers read back exactly, and an Image's file is named TIMESTAMP.pgm.
std::string formatEurocRow(const Measurement& measurement);

std::string_view eurocHeader(const SensorSpec& spec);

}  // namespace reckon
