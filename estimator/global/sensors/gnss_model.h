#pragma once

#include "estimator/global/sensors/gnss_door.h"
#include "estimator/global/sensors/receiver_monitor.h"

namespace reckon {

/// A receiver's fix as the antenna's position, and its velocity where it has one.
///
/// The position's error is a Gauss-Markov process of the reported size, plus white noise. While multipath pulls the
/// fixes away from the local motion, the process may move that much faster, so that it takes the pull and not the pose.
class GnssModel final : public SensorModel {
 public:
  GnssModel(const Sensor& sensor, SensorId id, Reporter& reporter);

  bool givesPosition() const override { return true; }
  std::optional<Refusal> admit(Reading& reading) override { return door_.admit(std::get<GnssFix>(reading)); }
  std::optional<Refusal> observe(const Reading& reading, const Situation& situation,
                                 std::vector<Observation>& observations) override;
  std::string note() const override;

 private:
  Observation velocity(const Vector2& east_north, std::optional<double> up, const Matrix3& R_enu_map,
                       const PathPoint& local) const;

  GnssSpec spec_;
  Vector3 p_body_antenna_;
  GnssDoor door_;
  ReceiverMonitor monitor_;
  bool at_rest_ = false;
};

}  // namespace reckon
