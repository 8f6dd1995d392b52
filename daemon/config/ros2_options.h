#pragma once

#include <string>

#include "estimator/core/options.h"

namespace reckon {

/// For `reckon ros2`. `reckon run --export ros2` takes the frames and the topics.
struct Ros2Options {
  enum class InputReliability { kAuto, kReliable, kBestEffort };

  int domain_id = -1;
  bool localhost_only = false;
  bool use_sim_time = false;

  bool inputs = true;
  InputReliability input_reliability = InputReliability::kAuto;
  double survey_s = 2;
  std::string initial_pose_topic = "/initialpose";

  std::string map_frame = "map";
  std::string odom_frame = "odom";
  std::string base_frame;
  bool odom_tf = true;
  bool map_tf = true;
  std::string odometry_topic = "/odometry/filtered";
  std::string global_topic = "/odometry/global";
  std::string fix_topic = "/gps/filtered";
  std::string diagnostics_topic = "/diagnostics";
  bool output_reliable = true;
  int output_depth = 100;
  double max_rate_hz = 0;

  void describe(OptionVisitor& visit) {
    visit.integer("domain_id", domain_id, {-1, 232}, "The DDS domain. If -1, `$ROS_DOMAIN_ID`, or else 0.");
    visit.flag("localhost_only", localhost_only,
               "Uses loopback alone, with no multicast. `ROS_LOCALHOST_ONLY=1` and "
               "`ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST` do the same.");
    visit.flag("use_sim_time", use_sim_time, "Follows `/clock`, for messages that have no stamp of their own.");
    visit.flag("inputs", inputs, "Takes sensors from topics. If false, the daemon has its own.");
    visit.choice("input_reliability", input_reliability, {"auto", "reliable", "best_effort"},
                 "Of the sensors' subscriptions. `auto` is reliable where every publisher of the topic is.");
    visit.number("survey_s", survey_s, {0.1, 30}, "How long a new topic is listened to before sensors are chosen.");
    visit.text("initial_pose_topic", initial_pose_topic, "Sets the pose in `map`. Any topic is off if it is empty.");
    visit.text("map_frame", map_frame, "The name of `map`.");
    visit.text("odom_frame", odom_frame, "The name of `odom`.");
    visit.text("base_frame", base_frame,
               "The frame whose pose is published. If empty, the root of the static transforms, or else `base_link`.");
    visit.flag("odom_tf", odom_tf, "Publishes the base in `odom` on `/tf`.");
    visit.flag("map_tf", map_tf, "Publishes `odom` in `map` on `/tf`.");
    visit.text("odometry_topic", odometry_topic, "For `Odometry` in `odom`.");
    visit.text("global_topic", global_topic, "For `Odometry` in `map`.");
    visit.text("fix_topic", fix_topic, "For `NavSatFix`.");
    visit.text("diagnostics_topic", diagnostics_topic, "For `DiagnosticArray`.");
    visit.flag("output_reliable", output_reliable, "If false, they are best effort. `/tf` is always reliable.");
    visit.integer("output_depth", output_depth, {1, 10000}, "The messages that each publisher keeps.");
    visit.number("max_rate_hz", max_rate_hz, {0, 10000}, "Thins the poses to this rate. If 0, all are published.");
  }
};

}  // namespace reckon
