#pragma once

#include <filesystem>
#include <fstream>
#include <string>
#include <vector>

#include "estimator/core/reporter.h"
#include "estimator/geometry/pose.h"

namespace reckon {

/// Reads TUM, EuRoC CSV or KITTI poses, told apart by content, and gives them by rising time. Rows that cannot be read
/// are skipped with a warning event; a file without one good row is an InputError.
///
/// KITTI's poses are turned from the optical frame to forward-left-up. They take their times from the sequence's
/// times.txt, or else count at 10 Hz from zero.
std::vector<StampedPose> readTrajectory(const std::filesystem::path& file, Reporter& reporter);

/// "t x y z qx qy qz qw\n", each with nine decimals, and qw not negative.
std::string formatTumLine(const StampedPose& stamped);

/// Writes a TUM file as poses come. Throws InputError if the file cannot be written.
class TumWriter {
 public:
  explicit TumWriter(std::filesystem::path file);

  void write(const StampedPose& stamped);

  /// Call at the end: a full disk may show only here.
  void flush();

 private:
  void check() const;

  std::filesystem::path file_;
  std::ofstream stream_;
};

}  // namespace reckon
