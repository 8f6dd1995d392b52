#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "estimator/core/reporter.h"
#include "estimator/geodesy/map_frame.h"

namespace reckon {

struct Rig;
struct Sensor;

/// What one run of the daemon leaves for the next.
struct SavedState {
  std::optional<Geodetic> datum;
  std::vector<StageStatus::Estimate> estimates;  ///< Of the local stage.
  std::map<std::string, std::uint32_t> sensors;  ///< The fingerprints of those that `estimates` were made with.

  /// `estimates`, if each of `used` is a sensor that they were made with; else none.
  std::vector<StageStatus::Estimate> estimatesFor(const Rig& rig, const std::vector<SensorId>& used) const;
};

/// A checksum of the sensor's calibration. Its rate is left out, since that may be measured anew at each start.
std::uint32_t fingerprintOf(const Sensor& sensor);

/// CRC-32, as zlib computes it.
std::uint32_t checksumOf(std::string_view bytes);

}  // namespace reckon
