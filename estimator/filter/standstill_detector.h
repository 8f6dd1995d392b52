#pragma once

#include <optional>

#include "estimator/filter/inputs.h"

namespace reckon::filter {

/// Finds the times when an IMU's readings hold as steady as they do at rest.
class StandstillDetector {
 public:
  void add(const ImuSample& sample);
  std::optional<Standstill> standstill() const;

 private:
  std::optional<ImuSample> smooth_;  ///< The readings without their vibration.
  ImuSample steady_;                 ///< Their mean since its stamp.
  double steady_samples_ = 0;
};

}  // namespace reckon::filter
