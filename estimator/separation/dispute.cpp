#include "estimator/separation/dispute.h"

#include <algorithm>

namespace reckon {

Dispute::State Dispute::next(State state, Signal signal) {
  switch (signal) {
    case Signal::kNone:
      return state;
    case Signal::kApart:
      return state == State::kAgreeing ? State::kApart : state;
    case Signal::kClearlyApart:
      return State::kDisputed;
    case Signal::kLastingMajority:
      return State::kOutvoted;
    case Signal::kLastingAgreement:
      return State::kAgreeing;
  }
  return state;
}

void Dispute::add(TimeNs t_ns, const Finding& finding, const std::optional<Separation>& since_peak) {
  const Separation& separation = finding.separation;
  if (peak_ && since_peak && since_peak->distance_m < peak_->separation.distance_m / 2) peak_.reset();
  if (separation.ratio() > 1 || peak_) apart_ns_ = t_ns;
  majority_since_ns_ = finding.is_majority ? majority_since_ns_.value_or(t_ns) : std::optional<TimeNs>();
  state_ = next(state_, signalOf(t_ns, finding));

  squared_cover_ = std::max(separation.squaredExcess(), peak_ ? peak_->separation.squaredExcess() : 0);
  if (state_ == State::kOutvoted) {
    peak_.reset();
  } else if (since_peak && separation.isClear() && separation.squaredExcess() == squared_cover_) {
    peak_ = {separation, t_ns - finding.span_ns};
  }
}

Dispute::Signal Dispute::signalOf(TimeNs t_ns, const Finding& finding) const {
  if (finding.is_majority)
    return t_ns - *majority_since_ns_ >= kSeparation.majority_ns ? Signal::kLastingMajority : Signal::kApart;
  // One that is outvoted comes nearer on its way back, and only fixes that leave the solution too reopen its case.
  if (finding.separation.isClear() && (state_ != State::kOutvoted || finding.opponents.empty()))
    return Signal::kClearlyApart;
  if (finding.separation.ratio() > 1) return Signal::kApart;
  return t_ns - apart_ns_ > kSeparation.agreement_ns ? Signal::kLastingAgreement : Signal::kNone;
}

}  // namespace reckon
