#pragma once

#include <optional>
#include <string>

#include "tests/scenarios/sensor_faults.h"

namespace reckon {

/// A simulated drive with one fault. The seeds go through every kind of fault in every sensor of several rigs, and
/// choose its time and its size by chance.
struct FaultScenario {
  explicit FaultScenario(int seed);
  /// A chosen fault in the rig of that name. The seed is that of the noise.
  FaultScenario(std::string rig, SensorFault chosen, int seed = 1);

  /// So many seeds in a row hold each combination once.
  static int combinations();
  /// Such as "car with an IMU: wheel0 is scaled (0.52) from 21.3 to 30.0 s".
  std::string describe() const;

  std::string rig_name;
  SimulatorOptions options;
  bool has_odometry = false;  ///< Someone else's, named odom0.
  bool has_pose_fix = false;  ///< Named fix0.
  SensorFault fault;
};

struct FaultOutcome {
  /// For how long a pose was `tracking` and wrong by over five sigmas and a margin: in `odom` by the distance moved in
  /// two seconds, and in `map` horizontally.
  double odom_misleading_s = 0;
  double map_misleading_s = 0;
  std::optional<double> named_after_s;  ///< Until the first warning that names a faulty sensor.
  std::string wrongly_excluded;         ///< The name of a sound sensor that was excluded, if one was.
  bool ends_tracking = false;
  std::string log;  ///< The events, a line each.

  double misleadingS() const { return std::max(odom_misleading_s, map_misleading_s); }
};

FaultOutcome run(const FaultScenario& scenario);

}  // namespace reckon
