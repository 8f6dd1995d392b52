#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "estimator/core/matrix.h"
#include "estimator/core/reporter.h"

namespace reckon {

/// A few coordinates of a calibration that are held, and released, together.
///
/// Most motion shows little of a calibration, and an estimate that wanders would spoil a good one. So each part is held
/// where it began while the evidence gathers, and is released once that proves it wrong.
struct CalibrationPart {
  enum class Kind { kShift, kTurn, kTimeOffset, kClockDrift, kFocalLength, kReadout };
  using Values = Eigen::Ref<const VectorX>;

  int size() const { return kind == Kind::kShift || kind == Kind::kTurn ? 3 : 1; }
  double normIn(const Values& values) const { return values.segment(first, size()).norm(); }

  /// Whether the data put it too many of its sigmas from where it is held.
  bool isProvedWrong(const Values& errors, const Values& sigmas) const;

  /// Such as `owner`_turn_x_rad.
  std::string nameOf(std::string_view owner, int coordinate) const;

  /// Adds an estimate for each coordinate.
  void name(std::string_view owner, const Values& corrections, const Values& sigmas,
            std::vector<StageStatus::Estimate>& estimates) const;

  /// The reverse. A coordinate that has no estimate is 0.
  void read(std::string_view owner, const std::vector<StageStatus::Estimate>& estimates,
            Eigen::Ref<VectorX> corrections) const;

  /// Such as "stamps are 20.0 ms early".
  std::string describe(const Values& corrections) const;

  Kind kind;
  int first;  ///< Of its coordinates.
  bool released = false;
};

/// The prior of a coordinate that is not to be estimated, in its own unit.
constexpr double kExactSigma = 1e-9;

}  // namespace reckon
