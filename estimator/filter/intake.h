#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "estimator/filter/hypothesis.h"
#include "estimator/global/datum.h"
#include "estimator/global/sensors/sensor_model.h"
#include "estimator/wheel/wheel_faults.h"

namespace reckon::filter {

/// Turns samples into the filter's inputs, by the models that the graph uses, and accounts for each. It owns the datum.
class Intake {
 public:
  Intake(const Rig& rig, const Pose& T_imu_body, const std::optional<Geodetic>& datum, Reporter& reporter);

  /// Takes a sample of a global sensor or of the wheels. Gives nothing for any other, or for one that is refused.
  std::optional<Input> add(const Measurement& measurement);

  /// Fills in a global sample's observations, once. `filter` stands at the sample's time, or is null before the start.
  void observe(Input& input, const Hypothesis* filter);

  /// Counts the input's samples as used, or as rejected if there is a reason, unless that has been done.
  void report(Input& input, const Refusal& refusal = {});

  /// Says where the vehicle is, to within some tens of metres.
  void setNear(const Vector3& p_map);
  Vector3 up() const { return near_.R_map_enu.col(2); }

  const std::optional<MapFrame>& frame() const { return datum_.frame(); }
  /// The wheels' newest speed, if they have given one.
  std::optional<double> wheelSpeed() const { return wheels_ ? wheels_->newest_speed : std::nullopt; }
  /// Such as "gnss0 or gnss1".
  std::string positionSensorNames() const;
  std::vector<std::string> notes() const;

 private:
  struct Channel {
    std::string name;
    std::unique_ptr<SensorModel> model;  ///< Null unless the sensor is a global one.
    Vector3 p_imu_sensor;
    std::optional<int> error_index;
    std::optional<TimeNs> observed_ns;
  };

  /// Averages the wheels' samples, which come far more often than the filter needs them.
  struct Wheels {
    SensorId sensor;
    SlipDetector slip;
    std::optional<double> newest_speed;
    TimeNs newest_ns = 0;
    TimeNs first_ns = 0;
    double speed_sum = 0;
    int samples = 0;
  };

  std::optional<Input> addWheels(const WheelSample& sample);
  Situation situation(TimeNs t_ns, const Hypothesis* filter, bool gives_position) const;

  Reporter& reporter_;
  Pose T_imu_body_;
  std::vector<Channel> channels_;  ///< By id.
  std::optional<Wheels> wheels_;
  DatumKeeper datum_;
  Vector3 near_map_ = Vector3::Zero();
  MapFrame::Place near_{{}, Matrix3::Identity()};
};

}  // namespace reckon::filter
