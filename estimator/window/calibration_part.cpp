#include "estimator/window/calibration_part.h"

#include <fmt/core.h>

#include "estimator/core/units.h"
#include "estimator/local/local_stage.h"
#include "estimator/window/tuning.h"

namespace reckon {

bool CalibrationPart::isProvedWrong(const Values& errors, const Values& sigmas) const {
  return errors.cwiseQuotient(sigmas).segment(first, size()).norm() > kWindow.release_sigmas;
}

std::string CalibrationPart::nameOf(std::string_view owner, int coordinate) const {
  constexpr std::array kNames{"{}_shift_{}_m",          "{}_turn_{}_rad",       "{}_time_offset_s",
                              "{}_clock_drift_s_per_s", "{}_focal_error_share", "{}_readout_s"};
  return fmt::format(fmt::runtime(kNames[static_cast<int>(kind)]), owner, "xyz"[coordinate]);
}

void CalibrationPart::name(std::string_view owner, const Values& corrections, const Values& sigmas,
                           std::vector<StageStatus::Estimate>& estimates) const {
  for (int i = 0; i < size(); ++i) estimates.push_back({nameOf(owner, i), corrections[first + i], sigmas[first + i]});
}

void CalibrationPart::read(std::string_view owner, const std::vector<StageStatus::Estimate>& estimates,
                           Eigen::Ref<VectorX> corrections) const {
  for (int i = 0; i < size(); ++i) corrections[first + i] = valueOf(estimates, nameOf(owner, i));
}

std::string CalibrationPart::describe(const Values& corrections) const {
  const double size = normIn(corrections);
  const bool is_positive = corrections[first] > 0;
  switch (kind) {
    case Kind::kShift:
      return fmt::format("mounting is {:.1f} cm from its calibrated place", 100 * size);
    case Kind::kTurn:
      return fmt::format("mounting is turned {:.2f}° from its calibration", toDegrees(size));
    case Kind::kTimeOffset:
      return fmt::format("stamps are {:.1f} ms {}", 1e3 * size, is_positive ? "early" : "late");
    case Kind::kClockDrift:
      return fmt::format("clock runs {:.0f} ppm {}", 1e6 * size, is_positive ? "slow" : "fast");
    case Kind::kFocalLength:
      return fmt::format("focal length is {:.1f} % {} than calibrated", 100 * size, is_positive ? "longer" : "shorter");
    case Kind::kReadout:
      break;
  }
  return fmt::format("shutter rolls, with a readout of {:.1f} ms", 1e3 * corrections[first]);
}

}  // namespace reckon
