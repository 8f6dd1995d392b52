#pragma once

#include <array>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>

#include "drivers/geoid/geoid.h"
#include "estimator/geodesy/map_frame.h"
#include "estimator/geometry/pose.h"

namespace reckon {

constexpr std::array<std::string_view, 3> kExportFormats = {"geojson", "gpx", "kml"};

/// Such as "path.gpx".
std::string exportFileName(std::string_view format);

/// A path on the Earth, with at least one pose.
struct EarthPath {
  std::string name;                    ///< Any bytes.
  std::span<const StampedPose> poses;  ///< In `map`.
  Geodetic datum;
  std::optional<Geoid> geoid;  ///< If given, GPX and KML have heights above sea level.
};

/// Writes the path into `folder`, in one of kExportFormats. Each file says what its heights are above. Times
/// are written only if the stamps can be Unix time. Throws InputError if the file cannot be written.
void exportPath(const EarthPath& path, std::string_view format, const std::filesystem::path& folder);

}  // namespace reckon
