#pragma once

#include "estimator/core/matrix.h"
#include "estimator/integrity/rejection_run.h"

namespace reckon::filter {

/// Decides what the filter makes of each position fix.
///
/// Rejected fixes overrule the estimate once they have lasted as long as those that support it, or the longest
/// patience. With the IMU alone they do so sooner, unless they have stepped by more than it has drifted since.
class FixGate {
 public:
  enum class Verdict {
    kAccept,
    kReject,
    kJolt,      ///< It misses by no more than a jolt explains that the IMU did not measure well.
    kOverrule,  ///< It is the estimate that is wrong.
  };
  struct Fix {
    TimeNs t_ns;
    Vector3 innovation;
    double squared_distance;
    bool has_velocity_aid;
  };

  FixGate(TimeNs start_ns, TimeNs max_patience_ns)
      : max_patience_ns_(max_patience_ns), last_fix_ns_(start_ns), supported_since_ns_(start_ns) {}

  Verdict judge(const Fix& fix);

  /// Of the last fix that was not rejected.
  TimeNs lastFixNs() const { return last_fix_ns_; }
  /// The start, or the last time that the estimate was overruled.
  TimeNs supportedSinceNs() const { return supported_since_ns_; }
  bool joltsRecur() const { return jolts_ > 1; }
  int overrulings() const { return overrulings_; }
  /// Whether the estimate is so far from the fixes that it must start afresh.
  bool isLost() const;

 private:
  bool staysStepped(const Fix& fix);
  Verdict judgeMiss(const Fix& fix);

  TimeNs max_patience_ns_;
  TimeNs last_fix_ns_;
  TimeNs supported_since_ns_;
  Fix last_judged_{0, Vector3::Zero()};
  RejectionRun rejections_;
  double step_m_ = 0;  ///< How far the fixes have stepped away, while they have.
  double jolts_ = 0;   ///< Their number, less a little for each fix that passed.
  int overrulings_ = 0;
  bool overruled_early_ = false;
};

}  // namespace reckon::filter
