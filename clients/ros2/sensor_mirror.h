#pragma once

#include <set>
#include <string>
#include <vector>

#include "estimator/sensors/rig.h"
#include "reckon/v1/status.pb.h"

namespace reckon::ros2 {

/// Keeps the daemon's ingested sensors as the topics have them. It compares with what the daemon has now, so either may
/// have restarted. A sensor that is there already is left alone, and the estimator goes on.
class SensorMirror {
 public:
  /// Gives the names of those that the daemon now takes, and adds a line to `warnings` for each that it does not.
  /// `status` is the daemon's. Throws DaemonTimeout.
  std::set<std::string> follow(const Rig& wanted, const v1::Status& status, std::vector<std::string>& warnings);

 private:
  std::set<std::string> mirrored_;
};

}  // namespace reckon::ros2
