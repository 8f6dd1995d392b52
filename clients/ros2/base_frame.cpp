#include "clients/ros2/base_frame.h"

#include <algorithm>

namespace reckon::ros2 {
namespace {

/// A frame of the tree whose pose in the body is known, by the rules that chose the body.
BaseFrame frameOfKnownPose(const ros::FrameTree& frames, std::vector<ros::BagSensor> sensors) {
  // The frame of a flow message is not that of its sensor.
  std::erase_if(sensors,
                [&](const auto& each) { return !frames.has(each.topic.frame) || each.template is<FlowSpec>(); });
  for (const char* name : ros::kBodyFrames) {
    const auto is_joined = [&](const ros::BagSensor& each) {
      return frames.between(name, each.topic.frame).has_value();
    };
    if (frames.has(name) && (sensors.empty() || std::ranges::any_of(sensors, is_joined))) return {name};
  }
  if (sensors.empty()) return {ros::kBodyFrames.front()};
  std::ranges::stable_partition(sensors, &ros::BagSensor::is<ImuSpec>);
  return {sensors.front().topic.frame, sensors.front().sensor.T_body_sensor};
}

}  // namespace

BaseFrame findBaseFrame(const Ros2Options& options, const ros::FrameTree& frames,
                        const std::vector<ros::BagSensor>& sensors) {
  const BaseFrame known = frameOfKnownPose(frames, sensors);
  std::string name = options.base_frame.empty() ? frames.rootOf(known.name) : options.base_frame;
  if (name == options.odom_frame || name == options.map_frame) name = known.name;
  const std::optional<Pose> T_known_base = frames.between(known.name, name);
  return {name, T_known_base ? known.T_body_base * *T_known_base : Pose()};
}

}  // namespace reckon::ros2
