#pragma once

#include "estimator/sensors/gnss/receiver_monitor.h"
#include "estimator/sensors/sensor_model.h"

namespace reckon {

/// A receiver's fix as the antenna's position, and its velocity where it has one.
///
/// The position's error is a Gauss-Markov process of the reported size, plus white noise. While multipath pulls the
/// fixes away from the local motion, the process may move that much faster, so that it takes the pull and not the pose.
class GnssModel : public SensorModel {
 public:
  GnssModel(const GnssSpec& spec, const ModelSetup& setup) : spec_(spec), T_body_antenna_(setup.T_body_sensor) {}

  std::optional<Refusal> observe(const Reading& reading, const Situation& situation,
                                 std::vector<Observation>& observations) override;
  Place placeOf(const Reading& reading) const override;
  std::string note() const override;

 protected:
  /// The antenna's position, with the fix's whole error as `sigma`. A fix with no height has the last one.
  Observation antenna(const GnssFix& fix, const Situation& situation);

 private:
  const Vector3& followSigma(const GnssFix& fix, const Vector3& reported, double elapsed_s);
  Observation velocity(const GnssFix& fix, const Matrix3& R_enu_map, const Situation& situation) const;

  GnssSpec spec_;
  Pose T_body_antenna_;
  ReceiverMonitor monitor_;
  std::optional<Vector3> lasting_sigma_;
  double last_height_m_ = 0;
  bool at_rest_ = false;
};

}  // namespace reckon
