#pragma once

#include <map>
#include <string>
#include <vector>

#include "drivers/text/table_reader.h"
#include "estimator/sensors/sensor_types.h"

namespace reckon {

/// The quantities of a sensor's row, after the time, in the order in which it is read. column_titles.h has their names.
struct ColumnLayout {
  std::vector<std::string> quantities;
  std::size_t needed = 0;
  std::string vector;  ///< What bare x, y and z stand for.
  /// What the sensor's keys multiply a quantity by. One that already turns its unit into ours is not applied twice.
  std::map<std::string, double> key_scales;
  /// For a table that is not of our format: its columns go by their titles alone, and its time may have any unit.
  bool is_foreign = false;

  /// Columns go by position, unless a title says otherwise: then all go by their titles. A unit in a title is
  /// converted.
  Arrangement operator()(const std::vector<std::string>& titles) const;
};

/// That of a data.csv.
ColumnLayout layoutOf(const SensorSpec& spec);

}  // namespace reckon
