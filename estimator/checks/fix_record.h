#pragma once

#include "estimator/checks/finding.h"
#include "estimator/checks/readings/usable_fix.h"

namespace reckon::checks {

/// Judges a GNSS receiver by how far each fix lies from the line between its neighbours, beyond what a vehicle's
/// acceleration explains. That shows jumps and scatter; a slow error cannot be seen without another sensor.
class FixRecord {
 public:
  void add(const Sensor& receiver, const GnssFix& fix);

  /// Those of the start, thinned out to about one a second.
  const std::vector<UsableFix>& fixes() const { return fixes_; }

  Findings findings(const Sensor& receiver) const;

 private:
  void judge(const UsableFix& before, const UsableFix& fix, const UsableFix& after);

  std::vector<UsableFix> fixes_;
  std::vector<UsableFix> newest_;  ///< Up to two.
  std::vector<double> sigmas_m_, scatters_m_;
  std::size_t count_ = 0;
  std::size_t usable_ = 0;
  std::size_t claims_ = 0;
  std::size_t jumps_ = 0;
  double largest_jump_m_ = 0;
  bool is_jumping_ = false;
};

}  // namespace reckon::checks
