#pragma once

#include "estimator/checks/finding.h"

namespace reckon::checks {

/// Keeps what one of a depth sensor's images shows each second.
class DepthRecord {
 public:
  void add(const DepthImage& image);

  /// The camera that it serves, its size, and how much of it is known and how far away. It is `rig[id]`, and `rig` has
  /// passed `assignDepth`.
  Findings findings(const Rig& rig, SensorId id) const;

 private:
  Finding rangeFinding(const Sensor& sensor) const;

  std::optional<TimeNs> sampled_ns_;
  cv::Size size_;
  std::vector<double> known_shares_;
  std::vector<double> median_units_;
};

}  // namespace reckon::checks
