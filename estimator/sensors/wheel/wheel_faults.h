#pragma once

#include <limits>

namespace reckon {

/// Finds wheels that spin or lock, by a speed that changes faster than a vehicle's can.
class SlipDetector {
 public:
  /// Gives the speed to go by: the reading, or during slip the speed from just before it.
  double add(double speed, double dt_s);

  bool slipping() const { return slipping_; }

  /// The recent acceleration, m/s². Tyres creep under it well before they slip.
  double acceleration() const { return acceleration_; }

 private:
  void trust(double speed);

  bool started_ = false;
  bool slipping_ = false;
  double slowest_ = 0;  ///< The speeds that the vehicle can have now, by the trusted readings.
  double fastest_ = 0;
  double lagging_speed_ = 0;
  double acceleration_ = 0;
};

/// Finds a reading that used to flicker, as all live readings do, and has stopped.
class FreezeDetector {
 public:
  void add(double reading, double dt_s);

  bool frozen() const;
  double unchangedS() const { return unchanged_s_; }

 private:
  double last_ = std::numeric_limits<double>::quiet_NaN();
  double unchanged_s_ = 0;
  double usual_unchanged_s_ = 0;
  int changes_ = 0;
};

}  // namespace reckon
