#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "clients/ros2/base_frame.h"
#include "clients/ros2/dds.h"
#include "reckon/v1/global_pose.pb.h"
#include "reckon/v1/odometry.pb.h"

namespace reckon::ros2 {

constexpr const char* kOdometryType = "nav_msgs/Odometry";
constexpr const char* kTransformsType = "tf2_msgs/TFMessage";
constexpr const char* kFixType = "sensor_msgs/NavSatFix";

/// Turns the daemon's poses into the messages of ROS 2, for the bridge and for a bag. ROS has no way to say that a
/// position is unknown or not in metres, so such poses are left out.
class PoseMessages {
 public:
  using Sink = std::function<void(const Endpoint& topic, TimeNs t_ns, const std::string& message)>;

  PoseMessages(const Ros2Options& options, Sink sink);

  /// Those that are turned on.
  std::vector<Endpoint> topics() const;

  void add(const v1::Odometry& odometry, const BaseFrame& base);
  /// Follows the odometry with the same stamp.
  void add(const v1::GlobalPose& global);

 private:
  struct Motion {
    TimeNs t_ns = 0;
    BaseFrame base;
    Vector6 twist;  ///< Of the base.
    Matrix6 twist_covariance;
  };

  bool isDue(TimeNs t_ns) const;
  void sendOdometry(const Endpoint& topic, const std::string& frame, const Pose& pose, const Matrix6& covariance) const;
  void sendTransform(const std::string& parent, const std::string& child, const Pose& T_parent_child) const;
  void sendFix(const v1::GeodeticPoint& datum, const Vector3& p_map, const Matrix6& covariance) const;

  Ros2Options options_;
  Sink sink_;
  Endpoint odometry_;
  Endpoint global_;
  Endpoint fix_;
  Endpoint transforms_;
  std::optional<Motion> last_;  ///< Of the last odometry that was sent.
};

}  // namespace reckon::ros2
