#pragma once

#include <functional>
#include <map>

#include "estimator/integrity/rejection_run.h"
#include "estimator/sensors/rig.h"
#include "estimator/sensors/sensor_model.h"

namespace reckon {

/// Null for a sensor that the stage is not to take.
using SensorModelFactory = std::function<std::unique_ptr<SensorModel>(const Sensor&, Reporter&)>;

/// The model of the sensor's type. Null for one that has none, such as a camera.
std::unique_ptr<SensorModel> makeSensorModel(const Sensor& sensor, Reporter& reporter);

/// How samples enter a stage, whichever that is. It holds their models and the datum, and accounts for each.
class Intake {
 public:
  Intake(const Rig& rig, const SensorModelFactory& make_model, const std::optional<Geodetic>& datum, Reporter& reporter,
         const std::optional<Geodetic>& earlier_datum = std::nullopt);

  /// Those that have a model. The ones that give a position come first.
  const std::vector<SensorId>& sensors() const { return sensors_; }
  bool takes(SensorId sensor) const { return channels_.contains(sensor); }
  const Observes& observes(SensorId sensor) const { return channels_.at(sensor).observes; }

  /// Whether the stage is to keep the sample. Unless a datum was given, it is the first fix that the next one bears
  /// out: a receiver's very first can be far off, and a datum is for good. Fixes before then are rejected. An
  /// earlier datum within 10 km of that fix is taken in its place, so that `map` stays the same from run to run.
  bool admit(const Measurement& sample);
  /// The observations of an admitted sample. If there are none, it has been reported.
  std::vector<Observation> observe(const Measurement& sample, Situation situation);
  static constexpr std::string_view kOutlierReason = "outlier";  ///< For a sample that fails its gate.
  /// Counts it as used, or as rejected if there is a reason.
  void report(const Measurement& sample, const Refusal& refusal = {});

  /// Says where the vehicle is, to within some tens of metres.
  void setNear(const Vector3& p_map);
  bool isNearKnown() const { return near_map_.has_value(); }
  Vector3 up() const { return near_.R_map_enu.col(2); }
  const std::optional<MapFrame>& frame() const { return frame_; }

  /// Such as "gnss0 or gnss1". Empty if there is none.
  std::string positionSensorNames() const;
  std::vector<std::string> notes() const;

 private:
  struct Channel {
    Sensor sensor;
    Observes observes;
    std::unique_ptr<SensorModel> model;
    std::optional<TimeNs> observed_ns;
    std::string_view last_rejection;  ///< Empty if the last sample that was counted was used.
    RejectionRun outliers;
    bool is_gated_out = false;
  };

  void tellOfOutliers(Channel& channel, TimeNs t_ns, bool accepted);

  Reporter& reporter_;
  std::map<SensorId, Channel> channels_;
  std::vector<SensorId> sensors_;
  std::optional<MapFrame> frame_;
  std::optional<Geodetic> earlier_datum_;
  std::optional<std::pair<TimeNs, Geodetic>> datum_candidate_;
  std::optional<Vector3> near_map_;
  MapFrame::Place near_{{}, Matrix3::Identity()};
};

}  // namespace reckon
