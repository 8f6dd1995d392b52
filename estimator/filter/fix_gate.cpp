#include "estimator/filter/fix_gate.h"

#include <algorithm>
#include <utility>

#include "estimator/core/vehicle_limits.h"
#include "estimator/filter/tuning.h"
#include "estimator/integrity/chi_squared.h"

namespace reckon::filter {

FixGate::Verdict FixGate::judge(const Fix& fix) {
  const bool passes = !staysStepped(fix) && fix.squared_distance < innovationGate(3);
  rejections_.add(fix.t_ns, passes);
  if (passes) jolts_ = std::max(jolts_ - kFixGate.jolts_forgiven_by_a_fix, 0.0);
  const Verdict verdict = passes ? Verdict::kAccept : judgeMiss(fix);
  if (verdict == Verdict::kReject) return verdict;
  rejections_ = {};
  step_m_ = 0;
  last_fix_ns_ = fix.t_ns;
  return verdict;
}

bool FixGate::isLost() const { return overruled_early_ || jolts_ >= kFixGate.jolts_when_lost; }

/// Fixes that have stepped away stay rejected until they step back. Else the covariance would grow until the gate let
/// them in, and the step would be put down to velocity and tilt.
bool FixGate::staysStepped(const Fix& fix) {
  static const double step_gate = chiSquaredQuantile(3, kFixGate.step_probability);
  const Fix last = std::exchange(last_judged_, fix);
  const bool follows = fix.t_ns - last.t_ns < kFixGate.max_step_gap_ns;
  const bool is_back = (fix.innovation - last.innovation).norm() > step_m_ / 2 ||
                       (fix.has_velocity_aid && fix.innovation.norm() < step_m_ / 2);
  if (follows && step_m_ > 0 && !is_back) return true;
  step_m_ = follows && fix.squared_distance > step_gate ? fix.innovation.norm() : 0;
  return false;
}

FixGate::Verdict FixGate::judgeMiss(const Fix& fix) {
  const double miss_m = fix.innovation.norm();
  if (miss_m < kFixGate.jolt_m + kUnmeasuredAcceleration *
                                     square(std::min(toSeconds(fix.t_ns - last_fix_ns_), kFixGate.max_jolt_s)) / 2) {
    ++jolts_;
    return Verdict::kJolt;
  }
  const TimeNs supported_ns = last_fix_ns_ - supported_since_ns_;
  const bool estimate_holds = fix.has_velocity_aid || miss_m < 2 * step_m_;
  if (!rejections_.hasLasted(estimate_holds ? std::min(supported_ns, max_patience_ns_) : 0)) return Verdict::kReject;
  overruled_early_ = supported_ns < kFixGate.established_ns;
  supported_since_ns_ = fix.t_ns;
  ++overrulings_;
  return Verdict::kOverrule;
}

}  // namespace reckon::filter
