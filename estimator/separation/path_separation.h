#pragma once

#include <complex>
#include <deque>

#include "estimator/separation/separation.h"
#include "estimator/separation/solution_history.h"

namespace reckon {

/// Holds dead reckoning on one sensor's velocity against the solution. Over a span,
///
///   separation = ∫ (v_sensor - v_solution) dt - corrections - gain ∫ v_solution dt
///
/// The gain is a complex number: the error of the sensor's scale, and of its mounting's yaw. It is learned while the
/// two agree, so that a rough calibration is no fault.
class PathSeparation {
 public:
  /// What the sensor measured at one instant, horizontally in `map`.
  struct Velocity {
    Vector2 innovation = Vector2::Zero();  ///< Its velocity less the solution's.
    double variance_per_s = 0;             ///< Of the integral of its white noise, for each axis.
    /// Of an error in proportion to the speed that lasts for some seconds, such as that of the solution's heading.
    double share_sigma = 0;
  };

  /// A velocity that is measured in `map` has no gain.
  explicit PathSeparation(bool has_gain) : has_gain_(has_gain) {}

  /// `solution` is that at the same instant. Stamps rise; a gap forgets the past.
  void add(const Velocity& velocity, const SolutionHistory::Point& solution, bool may_learn);
  void forgetPast() { marks_.clear(); }

  /// Over that span, or as much of it as is on record, with all corrections up to `now`.
  Separation over(TimeNs span_ns, const SolutionHistory::Point& now) const;

 private:
  using Complex = std::complex<double>;

  /// The sums run from the first sample.
  struct Mark {
    TimeNs t_ns = 0;
    Complex innovation_sum;
    Complex moved;
    double white_variance = 0;
    double share_error_m = 0;   ///< If the error in proportion to the speed never changed.
    double share_variance = 0;  ///< If it changed all the time.
    Complex corrections;
    Complex velocity;
    double solution_variance = 0;
  };

  void learnGain(const Mark& from);
  double solutionVariance(const Mark& from, double variance_now) const;

  bool has_gain_;
  Complex gain_;
  double gain_variance_ = square(kSeparation.first_gain_sigma);
  Mark newest_;
  std::deque<Mark> marks_;
};

}  // namespace reckon
