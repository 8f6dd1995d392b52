#include "estimator/separation/path_separation.h"

namespace reckon {
namespace {

std::complex<double> horizontal(const auto& vector) { return {vector.x(), vector.y()}; }

}  // namespace

void PathSeparation::add(const Velocity& velocity, const SolutionHistory::Point& solution, bool may_learn) {
  if (solution.t_ns - newest_.t_ns > kSeparation.longest_gap_ns) forgetPast();
  const double dt_s = marks_.empty() ? 0 : toSeconds(solution.t_ns - newest_.t_ns);
  newest_.t_ns = solution.t_ns;
  newest_.corrections = horizontal(solution.corrections);
  newest_.velocity = horizontal(solution.velocity_map);
  newest_.solution_variance = solution.variance;
  const double speed_sigma = velocity.share_sigma * std::abs(newest_.velocity);
  newest_.innovation_sum += dt_s * horizontal(velocity.innovation);
  newest_.moved += dt_s * newest_.velocity;
  newest_.white_variance += dt_s * velocity.variance_per_s;
  newest_.share_error_m += dt_s * speed_sigma;
  newest_.share_variance += dt_s * 2 * kSeparation.heading_error_lasts_s * square(speed_sigma);

  if (!marks_.empty() && newest_.t_ns - marks_.back().t_ns < kSeparation.mark_period_ns) return;
  if (has_gain_ && may_learn && !marks_.empty()) learnGain(marks_.back());
  marks_.push_back(newest_);
  while (newest_.t_ns - marks_.front().t_ns > kSeparation.longest_span_ns) marks_.pop_front();
}

/// A Kalman update.
void PathSeparation::learnGain(const Mark& from) {
  const Complex moved = newest_.moved - from.moved;
  const Complex miss =
      newest_.innovation_sum - from.innovation_sum - (newest_.corrections - from.corrections) - gain_ * moved;
  const double noise_variance = newest_.white_variance - from.white_variance + newest_.share_variance -
                                from.share_variance + solutionVariance(from, newest_.solution_variance) +
                                square(kSeparation.least_threshold_m);
  gain_variance_ += square(kSeparation.gain_walk) * toSeconds(newest_.t_ns - from.t_ns);
  gain_variance_ = 1 / (1 / gain_variance_ + std::norm(moved) / noise_variance);
  gain_ += gain_variance_ / noise_variance * std::conj(moved) * miss;
}

Separation PathSeparation::over(TimeNs span_ns, const SolutionHistory::Point& now) const {
  const auto from = std::ranges::lower_bound(marks_, newest_.t_ns - span_ns, {}, &Mark::t_ns);
  if (from == marks_.end()) return {};
  const Complex moved = newest_.moved - from->moved;
  const Complex offset =
      newest_.innovation_sum - from->innovation_sum - (horizontal(now.corrections) - from->corrections) - gain_ * moved;
  const double gain_variance = has_gain_ ? gain_variance_ + square(kSeparation.least_gain_sigma) : 0;
  const double variance =
      newest_.white_variance - from->white_variance + gain_variance * std::norm(moved) +
      std::min(square(newest_.share_error_m - from->share_error_m), newest_.share_variance - from->share_variance) +
      square(kSeparation.lag_sigma_s) * std::norm(newest_.velocity - from->velocity) +
      square(kSeparation.speed_bias_sigma * toSeconds(newest_.t_ns - from->t_ns));
  Separation separation = Separation::of(std::abs(offset), variance, solutionVariance(*from, now.variance));
  const Complex way = moved + horizontal(now.corrections) - from->corrections;
  separation.without_heading_m = std::abs(std::abs(way + offset) - std::abs(way));
  return separation;
}

/// Of the change in the solution's own error since that mark.
double PathSeparation::solutionVariance(const Mark& from, double variance_now) const {
  const double renewed = std::min(toSeconds(newest_.t_ns - from.t_ns) / kSeparation.solution_error_lasts_s, 1.0);
  return 2 * renewed * std::min(from.solution_variance, variance_now) + std::abs(from.solution_variance - variance_now);
}

}  // namespace reckon
