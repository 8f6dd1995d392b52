#pragma once

#include "drivers/text/table_reader.h"
#include "estimator/sensors/measurement.h"
#include "estimator/sensors/sensor_types.h"

namespace reckon {

/// One row of a data.csv. An Image has no pixels: its file's name is in cell 1. Throws RowError.
Reading parseEurocRow(const TableReader& row, const SensorSpec& spec);

}  // namespace reckon
