#include "clients/ros2/live_choice.h"

#include <algorithm>

#include <fmt/core.h>

#include "drivers/calibration/sensor_settings.h"
#include "drivers/ros/bag_rig.h"

namespace reckon::ros2 {
namespace {

std::optional<SensorSpec> specOfSection(const Settings& section) {
  const std::optional<SensorSpec> declared = declaredSpec(section);
  return declared ? declared : specOfName(section.key);
}

bool canServe(const ros::SensorTopic& topic, const SensorSpec& spec) {
  return std::ranges::count(ros::specsFor(topic.layout.kind), spec.index(), &SensorSpec::index) > 0;
}

/// A calibration file's topics may be those of another robot, so they are not waited for.
bool isAwaited(const Settings& section, const std::vector<ros::SensorTopic>& topics) {
  const Settings* named = section.find("topic");
  if (named != nullptr && named->origin == Settings::Origin::kConfiguration) {
    const std::string name = (named->text.starts_with('/') ? "" : "/") + named->text;
    return std::ranges::none_of(
        topics, [&](const auto& each) { return each.name == name || each.name == name + "/compressed"; });
  }
  const std::optional<SensorSpec> spec = specOfSection(section);
  return spec && std::ranges::none_of(topics, [&](const auto& each) { return canServe(each, *spec); });
}

}  // namespace

std::vector<ros::BagSensor> chooseLiveSensors(const ros::Survey& found, RecordingOptions options,
                                              std::vector<std::string>& warnings) {
  std::vector<Settings>& sections = options.calibration.children;
  std::erase_if(sections, isLiveSensor);  // The daemon has a driver for those.
  const auto is_heard = [&](const Settings& section) { return !isAwaited(section, found.topics); };
  const auto rest = std::ranges::stable_partition(sections, is_heard);
  const std::vector<Settings> awaited(rest.begin(), rest.end());
  sections.erase(rest.begin(), rest.end());
  for (const Settings& section : awaited) {
    const Settings* named = section.find("topic");
    warnings.push_back(
        fmt::format("{} waits for {}", section.key, named != nullptr ? named->text : "a topic of its type"));
  }
  if (found.topics.empty()) return {};

  std::vector<ros::BagSensor> sensors = ros::chooseTopics(found.topics, options, warnings);
  // No other topic may stand in for one that is awaited.
  std::erase_if(sensors, [&](const ros::BagSensor& each) {
    return options.calibration.find(each.sensor.name) == nullptr &&
           std::ranges::any_of(awaited, [&](const Settings& section) {
             const std::optional<SensorSpec> spec = specOfSection(section);
             return section.key == each.sensor.name || (spec && canServe(each.topic, *spec));
           });
  });
  std::erase_if(sensors, [&](const ros::BagSensor& each) {
    if (each.accel_topic) {
      warnings.push_back(fmt::format(
          "{} and {} are the halves of an IMU; have its driver unite them, as RealSense's does with unite_imu_method",
          each.topic.name, each.accel_topic->name));
    }
    return each.accel_topic.has_value();
  });
  ros::calibrateFromBag(sensors, found.frames, options, "ROS 2", warnings);
  return sensors;
}

}  // namespace reckon::ros2
