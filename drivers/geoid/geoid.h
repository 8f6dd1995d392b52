#pragma once

#include <filesystem>
#include <memory>
#include <optional>

#include "estimator/geodesy/map_frame.h"

namespace reckon {

/// Sea level, from a grid of its heights above the ellipsoid in the GTX format. The file is mapped, so only the part
/// around the vehicle takes memory. Any thread may ask it.
class Geoid {
 public:
  /// EGM96, from Debian's proj-data.
  static constexpr const char* kUsualFile = "/usr/share/proj/egm96_15.gtx";

  /// Throws InputError.
  explicit Geoid(const std::filesystem::path& file);

  /// Interpolated bilinearly. Nothing where the grid has no value.
  std::optional<double> heightAboveSeaLevel(const Geodetic& place) const;

 private:
  double node(int row, int column) const;

  std::shared_ptr<const char> bytes_;
  double south_deg_ = 0;
  double west_deg_ = 0;
  double row_step_deg_ = 0;
  double column_step_deg_ = 0;
  int rows_ = 0;
  int columns_ = 0;
};

/// The geoid in `file`, or if that is empty in the usual one. Nothing if the usual one is not installed. Throws
/// ConfigError if the file cannot be read.
std::optional<Geoid> openGeoid(const std::filesystem::path& file);

/// What to tell a user who has none.
constexpr const char* kNoGeoidAdvice = "there is no geoid; install proj-data, or set geoid.file";

}  // namespace reckon
