#include "estimator/sensors/wheel/wheel_faults.h"

#include <algorithm>
#include <cmath>

namespace reckon {
namespace {

constexpr double kTyreGrip = 10;           // m/s²
constexpr double kLikelyAcceleration = 3;  // m/s², while the wheels say nothing
constexpr double kSpeedTolerance = 1;      // m/s
constexpr double kSpeedLagS = 0.3;

constexpr int kChangesToLookAlive = 20;
constexpr double kMinFreezeS = 2;
constexpr double kFreezeOverUsual = 30;

}  // namespace

double SlipDetector::add(double speed, double dt_s) {
  if (!started_) trust(speed);
  started_ = true;
  const double reach = (slipping_ ? kLikelyAcceleration : kTyreGrip) * dt_s;
  slowest_ -= reach;
  fastest_ += reach;
  if (speed < slowest_ - kSpeedTolerance || speed > fastest_ + kSpeedTolerance) {
    if (!slipping_) trust(lagging_speed_);
    slipping_ = true;
    return lagging_speed_;
  }
  if (slipping_) trust(speed);
  slipping_ = false;
  slowest_ = std::max(slowest_, speed);
  fastest_ = std::min(fastest_, speed);
  lagging_speed_ += (speed - lagging_speed_) * dt_s / (dt_s + kSpeedLagS);
  acceleration_ = (speed - lagging_speed_) / kSpeedLagS;
  return speed;
}

void SlipDetector::trust(double speed) {
  slowest_ = fastest_ = lagging_speed_ = speed;
  acceleration_ = 0;
}

void FreezeDetector::add(double reading, double dt_s) {
  unchanged_s_ += dt_s;
  if (reading == last_) return;
  changes_ = std::min(changes_ + 1, kChangesToLookAlive);
  usual_unchanged_s_ += (std::min(unchanged_s_, kMinFreezeS) - usual_unchanged_s_) / changes_;
  unchanged_s_ = 0;
  last_ = reading;
}

bool FreezeDetector::frozen() const {
  return changes_ == kChangesToLookAlive && unchanged_s_ > std::max(kMinFreezeS, kFreezeOverUsual * usual_unchanged_s_);
}

}  // namespace reckon
