#pragma once

#include <optional>
#include <string>
#include <vector>

#include "drivers/ros/bag.h"
#include "drivers/ros/frame_tree.h"
#include "drivers/ros/messages.h"

namespace reckon::ros {

/// A topic that can serve a sensor, as its first messages show it.
struct SensorTopic {
  /// Which of an Imu's vectors are not all zero.
  enum ImuParts { kGyro = 1, kAccel = 2 };

  std::size_t id = 0;
  std::string name;  ///< Printable.
  std::string type;
  Layout layout;
  std::string frame;
  double rate_hz = 0;              ///< 0 if it cannot be told.
  std::optional<TimeNs> delay_ns;  ///< From stamp to log time, typically; nothing without stamps.
  cv::Size image_size;             ///< Empty if none of its first images can be decoded.
  bool is_depth = false;           ///< Whether its images have more than 8 bits, and its name says that they are depth.
  std::optional<CameraInfo> info;  ///< Of the camera_info topic beside it, as it holds for these images.
  bool faces_down = false;         ///< Whether the transforms turn the x axis of its frame down.
  std::string_view pose_fault;     ///< Why only the twist of an Odometry is of use; empty if that is not so.
  unsigned imu_parts = 0;
};

/// What must be known of a bag before its first measurement is given.
struct Survey {
  std::vector<SensorTopic> topics;  ///< By name. Each has at least one message.
  FrameTree frames;
  std::string damage;  ///< The first warning, if there was one.
};

/// Reads the first seconds, the first messages of topics that begin later, and the static transforms. Odometry is
/// read until its pose moves.
Survey survey(Bag& bag);

/// The namespace of an image topic, which it shares with the other topics of its camera.
std::string cameraNamespace(std::string_view image_topic);

}  // namespace reckon::ros
