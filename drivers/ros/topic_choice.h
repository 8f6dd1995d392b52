#pragma once

#include <string>
#include <vector>

#include "drivers/recording_options.h"
#include "drivers/ros/survey.h"
#include "estimator/sensors/rig.h"

namespace reckon::ros {

struct BagSensor {
  Sensor sensor;
  SensorTopic topic;
  std::optional<SensorTopic> accel_topic = {};  ///< Of an IMU whose `topic` has only the angular rate.

  template <typename Spec>
  bool is() const {
    return std::holds_alternative<Spec>(sensor.spec);
  }
};

/// Decides which topics serve which sensors; docs/bags.md has the rules. The sensors have only their names and types,
/// and are sorted by name. What is left out and might be missed is added to `warnings`.
///
/// Throws ConfigError if `options` do not fit the bag, or if they must make a choice and do not.
std::vector<BagSensor> chooseTopics(const std::vector<SensorTopic>& topics, const RecordingOptions& options,
                                    std::vector<std::string>& warnings);

}  // namespace reckon::ros
