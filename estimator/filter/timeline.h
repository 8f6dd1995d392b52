#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "estimator/filter/hypothesis.h"
#include "estimator/sensors/intake.h"

namespace reckon::filter {

/// How much of the past a bootstrap may look at, and the filter then run through again.
constexpr TimeNs kBootstrapSpanNs = 10 * kSecondNs;

/// Runs the filter through its inputs in the order of their stamps, whatever the order in which they came.
///
/// The filter is a bank of hypotheses, the likeliest first. While the heading is open there is one for each point of
/// the compass; measurements weigh them until one is left. A copy of the bank is kept for each recent step, and a late
/// input takes the filter back to the last copy before it.
class Timeline {
 public:
  Timeline(Context& context, Intake& intake) : context_(context), intake_(intake) {}

  void add(Input input);

  /// Runs up to `t_ns`, which rises from call to call. A sensor of motion or a fix starts the filter, and a fix places
  /// it in `map`.
  void step(TimeNs t_ns);

  /// Runs from the guess, as the only hypothesis, up to the newest step.
  void runAgainFrom(const Guess& guess, double scale, std::uint32_t vision_reset_counter);

  /// Drops the filter. An input from `not_before_ns` on starts the next.
  void stop(TimeNs not_before_ns);

  /// Null unless the filter is running.
  const Hypothesis* best() const { return checkpoints_.empty() ? nullptr : &checkpoints_.back().front(); }
  /// What the other hypotheses add to the variance of the best one's heading.
  double headingSpread() const;
  /// Those of the last kBootstrapSpanNs and those still ahead, by rising time.
  const std::deque<Input>& inputs() const { return inputs_; }

  /// Reports the inputs that still wait, and gives the smoothed body at each step if the tape was kept.
  std::vector<SmoothedPose> finish();

 private:
  using Bank = std::vector<Hypothesis>;

  void observe(Input& input, const Hypothesis* filter);
  void report(Input& input, const Refusal& refusal);
  bool isPlaced() const { return best() != nullptr && best()->isPlaced(); }
  void tryToStart(TimeNs now_ns);
  void tryToPlace(TimeNs now_ns);
  void spread(Bank& bank) const;
  void catchUp();
  void runStep(Bank& bank, TimeNs t_ns);
  void keepSmoothed(TimeNs before_ns);
  void forget(TimeNs now_ns);
  std::deque<Input>::iterator firstInputAfter(TimeNs t_ns);

  Context& context_;
  Intake& intake_;
  std::deque<Input> inputs_;
  std::deque<TimeNs> steps_;
  std::deque<Bank> checkpoints_;
  std::optional<TimeNs> earliest_new_ns_;  ///< Of the inputs added since the last step.
  std::optional<TimeNs> not_before_ns_;
  TimeNs smoothed_ns_ = 0;  ///< When the tapes were last emptied, or had no rival.
  std::vector<SmoothedPose> smoothed_;
};

}  // namespace reckon::filter
