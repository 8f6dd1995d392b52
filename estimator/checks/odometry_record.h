#pragma once

#include <memory>

#include "estimator/checks/finding.h"
#include "estimator/local/local_stage.h"

namespace reckon::checks {

/// Runs someone else's odometry through the stage that would take it, and counts the leaps at which that resets.
class OdometryRecord {
 public:
  explicit OdometryRecord(const Sensor& sensor);

  void add(const OdometrySample& sample);

  Finding finding(const Sensor& sensor) const;

 private:
  std::unique_ptr<Reporter> nobody_ = std::make_unique<Reporter>();
  std::unique_ptr<LocalStage> stage_;
  std::optional<OdometrySample> last_;
  std::uint32_t resets_ = 0;
  int steps_ = 0;
  bool has_moved_ = false;
  bool has_twisted_ = false;
  int leaps_ = 0;
  std::string first_leap_;
};

}  // namespace reckon::checks
