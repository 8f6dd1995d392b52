#pragma once

#include <optional>
#include <vector>

#include "estimator/core/reporter.h"
#include "estimator/separation/separation.h"

namespace reckon {

/// The standing of one sensor's answer against the solution.
class Dispute {
 public:
  enum class State {
    kAgreeing,
    kApart,     ///< The covariance covers its answer.
    kDisputed,  ///< The same, and it lies so far apart that users are told.
    kOutvoted,  ///< Its samples are left out, and its answer is not covered.
  };
  enum class Signal { kNone, kApart, kClearlyApart, kLastingMajority, kLastingAgreement };
  static State next(State state, Signal signal);

  struct Finding {
    Separation separation;
    TimeNs span_ns = 0;
    std::vector<SensorId> opponents;  ///< Those that side with the solution.
    bool is_majority = false;         ///< Whether they are enough to outvote it.
  };
  /// The furthest that a path has clearly lain apart. Its threshold grows with time, but that refutes nothing, so the
  /// peak is covered until the path has come back, or is older than the longest span.
  struct Peak {
    Separation separation;
    TimeNs from_ns;
  };

  /// Takes the newest finding. For a path, `since_peak` is its separation since the peak's span began.
  void add(TimeNs t_ns, const Finding& finding, const std::optional<Separation>& since_peak);

  State state() const { return state_; }
  const std::optional<Peak>& peak() const { return peak_; }
  /// The square of the distance that the covariance is to cover.
  double squaredCover() const { return state_ == State::kOutvoted ? 0 : squared_cover_; }

 private:
  Signal signalOf(TimeNs t_ns, const Finding& finding) const;

  State state_ = State::kAgreeing;
  TimeNs apart_ns_ = 0;  ///< When it last lay apart.
  std::optional<TimeNs> majority_since_ns_;
  std::optional<Peak> peak_;
  double squared_cover_ = 0;
};

}  // namespace reckon
