#pragma once

#include <deque>

#include "estimator/checks/finding.h"
#include "estimator/checks/readings/usable_fix.h"

namespace reckon::checks {

/// Relates two quantities, y = slope x + offset.
class LineFit {
 public:
  void add(double x, double y);

  /// Whether they clearly go together, in either direction.
  bool isClear() const;
  double correlation() const;
  double slope() const;
  /// The standard error of the slope, as a share of it.
  double relativeError() const;

 private:
  double count_ = 0;
  Vector2 sum_ = Vector2::Zero();
  Matrix2 products_ = Matrix2::Zero();
};

/// Compares wheels with GNSS over legs of some metres, at a constant cost for each sample. Both come in the order of
/// time, give or take a receiver's delay.
class WheelReadings {
 public:
  void add(const WheelSample& sample);
  void add(const UsableFix& fix);

  /// What the speed and the yaw rate must be multiplied by, where the drive shows it.
  std::optional<double> speedFactor() const;
  std::optional<double> yawRateFactor() const;

  Findings findings(const Sensor& wheel) const;

 private:
  /// The wheels' integrals since the start.
  struct Odometer {
    double forward_m = 0;
    double either_way_m = 0;
    double yaw = 0;
    double yaw_by_distance = 0;

    void advance(const WheelSample& sample, double dt);
  };

  struct Mark {
    UsableFix fix;
    Odometer odometer;
  };

  struct Leg {
    double middle_s;
    double course;  ///< By GNSS.
    double yaw;     ///< The wheels' mean.
    double ratio;   ///< The wheels' distance over that of GNSS.
  };

  void endLeg(const Mark& start, const Mark& end, const Vector2& chord);
  double speedDoubt() const;  ///< As a share of the factor, once there is one.
  Range yawRateFactors() const;
  Finding speedFinding(const Sensor& wheel) const;
  Finding yawRateFinding(const Sensor& wheel) const;

  std::optional<WheelSample> newest_;
  Odometer odometer_;
  std::optional<Mark> mark_;
  std::optional<Leg> previous_leg_;
  std::deque<double> ratios_;  ///< Of the last legs.
  LineFit course_by_yaw_;      ///< Their rates, from leg to leg.
};

}  // namespace reckon::checks
