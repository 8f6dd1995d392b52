#pragma once

#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "drivers/calibration/camera_info.h"
#include "drivers/ros/bag.h"
#include "estimator/sensors/measurement.h"
#include "estimator/sensors/sensor_types.h"

namespace reckon::ros {

// The standard messages, as ROS 1 and ROS 2 serialise them. Decoding throws BadMessage, and does no I/O.

class BadMessage : public std::runtime_error {
 public:
  /// `reason` is a literal for Reporter::rejected.
  BadMessage(std::string_view reason, const std::string& cause) : std::runtime_error(cause), reason_(reason) {}

  std::string_view reason() const { return reason_; }

 private:
  std::string_view reason_;
};

enum class Kind {
  kImage,
  kCompressedImage,
  kCameraInfo,
  kImu,
  kNavSatFix,
  kMagneticField,
  kFluidPressure,
  kRange,
  kMavrosFlow,
  kPx4Flow,
  kQuaternion,
  kOdometry,
  kPose,
  kTwist,
  kTransforms,
};

/// How a topic's messages are laid out.
struct Layout {
  Kind kind = Kind::kImage;
  bool has_header = true;
  bool has_covariance = false;  ///< Of a pose or a twist.
  bool is_cdr = false;
};

/// Nothing if we do not read messages of that type.
std::optional<Layout> layoutOf(const Topic& topic);

/// The types of sensor that such messages can serve, the usual one first.
std::vector<SensorSpec> specsFor(Kind kind);

struct Header {
  TimeNs stamp_ns = 0;  ///< Zero if there is none.
  std::string frame;    ///< The sensor's own, with no leading slash; empty if the message does not say.
};

Header decodeHeader(const Layout& layout, std::string_view bytes);

/// For a sensor of one of `specsFor(layout.kind)`. The time is left at zero.
Reading decodeReading(const Layout& layout, std::string_view bytes, const SensorSpec& spec);

/// The two vectors of an Imu as they stand, for a driver that leaves one of them at zero.
ImuSample decodeImuVectors(const Layout& layout, std::string_view bytes);

CameraInfo decodeCameraInfo(const Layout& layout, std::string_view bytes);

struct Transform {
  std::string parent;
  std::string child;
  Pose T_parent_child;
};

/// Without those that are not rigid.
std::vector<Transform> decodeTransforms(const Layout& layout, std::string_view bytes);

}  // namespace reckon::ros
