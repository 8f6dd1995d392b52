#include "drivers/ros/messages.h"

#include <array>
#include <cmath>
#include <utility>

#include "drivers/ground_samples.h"
#include "drivers/image/image_file.h"
#include "drivers/ros/depth_image.h"
#include "drivers/ros/message_reader.h"
#include "drivers/ros/motion_messages.h"
#include "drivers/ros/raw_image.h"
#include "estimator/core/errors.h"

namespace reckon::ros {
namespace {

Reading readRawImage(MessageReader& message, const SensorSpec& spec) {
  RawImage image;
  image.height = message.number<std::uint32_t>();
  image.width = message.number<std::uint32_t>();
  image.encoding = message.text();
  image.is_big_endian = message.number<std::uint8_t>() != 0;
  image.step = message.number<std::uint32_t>();
  image.data = message.blob();
  if (const auto* depth = std::get_if<DepthSpec>(&spec))
    return DepthImage{.pixels = toDepth(image, depth->depth_scale_m)};
  return Image{.pixels = toGrey(image)};
}

Reading readCompressedImage(MessageReader& message, const SensorSpec& spec) {
  const std::string_view format = message.text();
  const std::string_view bytes = message.blob();
  if (const auto* depth = std::get_if<DepthSpec>(&spec)) {
    return DepthImage{.pixels = decompressDepth(format, bytes, depth->depth_scale_m)};
  }
  return Image{.pixels = decodeImage({reinterpret_cast<const std::uint8_t*>(bytes.data()), bytes.size()})};
}

ImuSample readImu(MessageReader& message, bool needs_both = true) {
  const auto measured = [&](const std::string& quantity) {
    Vector3 value = message.vector();
    const bool is_absent = message.doubles<9>()[0] == -1 && value.isZero();
    if (is_absent && needs_both)
      throw BadMessage("incomplete", "it has no " + quantity + ", and no other topic is paired with it");
    return value;
  };
  message.doubles<4 + 9>();  // The orientation, and its covariance.
  return {.gyro = measured("angular rate"), .accel = measured("acceleration")};
}

GnssFix readFix(MessageReader& message) {
  using enum GnssFix::Type;
  const auto status = message.number<std::int8_t>();
  message.number<std::uint16_t>();  // The constellations.
  const auto [latitude_deg, longitude_deg, height_m] = message.doubles<3>();
  const auto covariance = message.doubles<9>();
  if (status == -1 && !std::isfinite(latitude_deg + longitude_deg)) throw BadMessage("no_fix", "");
  GnssFix fix{.latitude_deg = latitude_deg,
              .longitude_deg = longitude_deg,
              .sigma_horizontal_m = sigmaOf((covariance[0] + covariance[4]) / 2),
              .sigma_vertical_m = sigmaOf(covariance[8])};
  if (std::isfinite(height_m)) fix.height_m = height_m;
  if (status == -1) fix.type = kNone;
  if (status == 0) fix.type = k3d;
  if (status > 0) fix.type = kDifferential;  // Drivers send the same value for RTK, float or fixed.
  if (status >= 0 && !fix.height_m) fix.type = k2d;
  return fix;
}

RangeSample readRange(MessageReader& message) {
  message.number<std::uint8_t>();  // The kind of radiation.
  message.number<float>();         // The field of view.
  const Range limits_m{message.number<float>(), message.number<float>()};
  const double distance_m = message.number<float>();
  const bool has_variance = message.bytesLeft() >= sizeof(float);  // Only later versions of ROS 2 have it.
  return rangeWithin(0, distance_m, limits_m, has_variance ? message.number<float>() : 0);
}

/// MAVROS turns the flow to forward-left-up, and this turns it back.
IntegratedFlow readMavrosFlow(MessageReader& message) {
  IntegratedFlow flow;
  flow.duration_us = message.number<std::uint32_t>();
  flow.x_rad = message.number<float>();
  flow.y_rad = -message.number<float>();
  message.skip<float>(3);          // The gyroscope.
  message.number<std::int16_t>();  // The temperature.
  flow.quality = message.number<std::uint8_t>();
  message.number<std::uint32_t>();  // The age of the distance.
  flow.distance_m = message.number<float>();
  return flow;
}

IntegratedFlow readPx4Flow(MessageReader& message) {
  IntegratedFlow flow;
  message.skip<std::uint64_t>(2);   // Stamps, which may be on the autopilot's clock.
  message.number<std::uint32_t>();  // The device.
  flow.x_rad = message.number<float>();
  flow.y_rad = message.number<float>();
  message.skip<float>(3);  // The gyroscope.
  flow.distance_m = message.number<float>();
  flow.duration_us = message.number<std::uint32_t>();
  flow.quality = message.number<std::uint8_t>();
  return flow;
}

FlowSample readFlow(const Layout& layout, MessageReader& message) {
  const IntegratedFlow flow = layout.kind == Kind::kMavrosFlow ? readMavrosFlow(message) : readPx4Flow(message);
  if (const std::optional<FlowSample> sample = flow.sampleAt(0)) return *sample;
  throw BadMessage("no_flow", "");
}

}  // namespace

std::optional<Layout> layoutOf(const Topic& topic) {
  using enum Kind;
  constexpr auto kLayouts = std::to_array<std::pair<std::string_view, Layout>>({
      {"sensor_msgs/Image", {kImage}},
      {"sensor_msgs/CompressedImage", {kCompressedImage}},
      {"sensor_msgs/CameraInfo", {kCameraInfo}},
      {"sensor_msgs/Imu", {kImu}},
      {"sensor_msgs/NavSatFix", {kNavSatFix}},
      {"sensor_msgs/MagneticField", {kMagneticField}},
      {"sensor_msgs/FluidPressure", {kFluidPressure}},
      {"sensor_msgs/Range", {kRange}},
      {"mavros_msgs/OpticalFlowRad", {kMavrosFlow}},
      {"px4_msgs/VehicleOpticalFlow", {kPx4Flow, false}},
      {"geometry_msgs/QuaternionStamped", {kQuaternion}},
      {"nav_msgs/Odometry", {kOdometry, true, true}},
      {"geometry_msgs/Pose", {kPose, false}},
      {"geometry_msgs/PoseStamped", {kPose}},
      {"geometry_msgs/PoseWithCovariance", {kPose, false, true}},
      {"geometry_msgs/PoseWithCovarianceStamped", {kPose, true, true}},
      {"geometry_msgs/Twist", {kTwist, false}},
      {"geometry_msgs/TwistStamped", {kTwist}},
      {"geometry_msgs/TwistWithCovariance", {kTwist, false, true}},
      {"geometry_msgs/TwistWithCovarianceStamped", {kTwist, true, true}},
      {"tf2_msgs/TFMessage", {kTransforms, false}},
      {"tf/tfMessage", {kTransforms, false}},
  });
  for (auto [type, layout] : kLayouts) {
    layout.is_cdr = topic.is_cdr;
    if (type == topic.type) return layout;
  }
  return std::nullopt;
}

std::vector<SensorSpec> specsFor(Kind kind) {
  switch (kind) {
    case Kind::kImage:
    case Kind::kCompressedImage:
      return {CameraSpec(), DepthSpec()};
    case Kind::kImu:
      return {ImuSpec(), HeadingSpec()};
    case Kind::kNavSatFix:
      return {GnssSpec()};
    case Kind::kMagneticField:
      return {MagnetometerSpec()};
    case Kind::kFluidPressure:
      return {BarometerSpec()};
    case Kind::kOdometry:
      return {OdometrySpec(), WheelSpec(), PoseFixSpec(), VelocitySpec()};
    case Kind::kPose:
      return {OdometrySpec(), PoseFixSpec()};
    case Kind::kTwist:
      return {WheelSpec(), VelocitySpec()};
    case Kind::kRange:
      return {RangeSpec()};
    case Kind::kMavrosFlow:
    case Kind::kPx4Flow:
      return {FlowSpec()};
    case Kind::kQuaternion:
      return {HeadingSpec()};
    default:
      return {};
  }
}

Header decodeHeader(const Layout& layout, std::string_view bytes) {
  if (!layout.has_header) return {};
  MessageReader message(layout, bytes);
  Header header = message.header();
  // The header of a pose or an orientation names the frame that it is given in.
  if (layout.kind == Kind::kOdometry) header.frame = message.frame();
  if (layout.kind == Kind::kPose || layout.kind == Kind::kQuaternion) header.frame.clear();
  return header;
}

Reading decodeReading(const Layout& layout, std::string_view bytes, const SensorSpec& spec) {
  constexpr double kMicroteslaInTesla = 1e6;
  MessageReader message(layout, bytes);
  if (layout.has_header) message.header();
  if (std::holds_alternative<HeadingSpec>(spec)) return readHeading(layout, message);
  switch (layout.kind) {
    case Kind::kImage:
    case Kind::kCompressedImage:
      try {
        return layout.kind == Kind::kImage ? readRawImage(message, spec) : readCompressedImage(message, spec);
      } catch (const InputError& error) {
        throw BadMessage("unreadable_image", error.what());
      }
    case Kind::kImu:
      return readImu(message);
    case Kind::kNavSatFix:
      return readFix(message);
    case Kind::kMagneticField:
      return MagnetometerSample{.field_ut = kMicroteslaInTesla * message.vector()};
    case Kind::kFluidPressure:
      return BarometerSample{.pressure_pa = message.number<double>()};
    case Kind::kRange:
      return readRange(message);
    case Kind::kMavrosFlow:
    case Kind::kPx4Flow:
      return readFlow(layout, message);
    default:
      return readPoseOrTwist(layout, message, spec);
  }
}

ImuSample decodeImuVectors(const Layout& layout, std::string_view bytes) {
  MessageReader message(layout, bytes);
  message.header();
  return readImu(message, false);
}

CameraInfo decodeCameraInfo(const Layout& layout, std::string_view bytes) {
  MessageReader message(layout, bytes);
  message.header();
  CameraInfo info;
  info.height_px = message.number<std::uint32_t>();
  info.width_px = message.number<std::uint32_t>();
  info.distortion_model = message.text();
  for (auto left = message.number<std::uint32_t>(); left > 0; --left) info.D.push_back(message.number<double>());
  info.K = message.doubles<9>();
  info.R = message.doubles<9>();
  info.P = message.doubles<12>();
  return info;
}

std::vector<Transform> decodeTransforms(const Layout& layout, std::string_view bytes) {
  MessageReader message(layout, bytes);
  std::vector<Transform> transforms;
  for (auto left = message.number<std::uint32_t>(); left > 0; --left) {
    Transform transform{message.header().frame, message.frame(), message.pose()};
    const std::optional<Quaternion> rotation = unitRotation(transform.T_parent_child.rotation);
    if (!rotation || !transform.T_parent_child.isFinite()) continue;
    transform.T_parent_child.rotation = *rotation;
    transforms.push_back(std::move(transform));
  }
  return transforms;
}

}  // namespace reckon::ros
