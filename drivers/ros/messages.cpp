#include "drivers/ros/messages.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>
#include <utility>

#include "drivers/image/image_file.h"
#include "drivers/ros/raw_image.h"
#include "estimator/core/errors.h"

namespace reckon::ros {
namespace {

constexpr std::string_view kMalformed = "malformed_message";

/// Takes a message's fields in order. ROS 1 packs them, little-endian. CDR aligns each to its size, counting from the
/// end of four bytes that give its variant and its byte order.
class MessageReader {
 public:
  MessageReader(const Layout& layout, std::string_view bytes) : bytes_(bytes), is_cdr_(layout.is_cdr) {
    constexpr char kVersion2 = 6;
    if (!is_cdr_) return;
    const std::string_view preamble = take(4);
    const char variant = static_cast<char>(preamble[1] & ~1);
    if (preamble[0] != 0 || (variant != 0 && variant != kVersion2)) throw BadMessage(kMalformed, "it is not plain CDR");
    is_big_endian_ = (preamble[1] & 1) == 0;
    max_alignment_ = variant == kVersion2 ? sizeof(std::uint32_t) : sizeof(double);
    bytes_.remove_prefix(std::exchange(position_, 0));
  }

  template <typename Number>
  Number number() {
    const std::size_t alignment = std::min(sizeof(Number), max_alignment_);
    take((alignment - position_ % alignment) % alignment);
    std::array<char, sizeof(Number)> raw{};
    std::memcpy(raw.data(), take(raw.size()).data(), raw.size());
    if (is_big_endian_) std::ranges::reverse(raw);
    return std::bit_cast<Number>(raw);
  }

  template <std::size_t Count>
  std::array<double, Count> doubles() {
    std::array<double, Count> values{};
    for (double& value : values) value = number<double>();
    return values;
  }

  std::string_view blob() { return take(number<std::uint32_t>()); }

  std::string_view text() {
    const std::string_view bytes = blob();
    return bytes.substr(0, bytes.find('\0'));
  }

  std::string frame() {
    const std::string_view name = text();
    return std::string(name.substr(name.starts_with('/') ? 1 : 0));
  }

  Header header() {
    if (!is_cdr_) number<std::uint32_t>();  // The sequence number.
    const TimeNs seconds = is_cdr_ ? TimeNs{number<std::int32_t>()} : TimeNs{number<std::uint32_t>()};
    return {seconds * kSecondNs + number<std::uint32_t>(), frame()};
  }

  Vector3 vector() { return Vector3(doubles<3>().data()); }

  /// Its quaternion is as it was sent.
  Pose pose() {
    const Vector3 position = vector();
    return {Quaternion(doubles<4>().data()), position};
  }

 private:
  std::string_view take(std::size_t count) {
    if (count > bytes_.size() - position_) throw BadMessage(kMalformed, "it ends too soon");
    position_ += count;
    return bytes_.substr(position_ - count, count);
  }

  std::string_view bytes_;
  std::size_t position_ = 0;
  std::size_t max_alignment_ = 1;
  bool is_cdr_;
  bool is_big_endian_ = false;
};

std::optional<Quaternion> unitRotation(const Quaternion& rotation) {
  constexpr double kNormTolerance = 0.05;
  if (std::abs(rotation.norm() - 1) <= kNormTolerance) return rotation.normalized();
  return std::nullopt;
}

/// Zero and -1 both mean that the variance is not known.
std::optional<double> sigmaOf(double variance) {
  if (variance > 0 && std::isfinite(variance)) return std::sqrt(variance);
  return std::nullopt;
}

Image readRawImage(MessageReader& message) {
  RawImage image;
  image.height = message.number<std::uint32_t>();
  image.width = message.number<std::uint32_t>();
  image.encoding = message.text();
  image.is_big_endian = message.number<std::uint8_t>() != 0;
  image.step = message.number<std::uint32_t>();
  image.data = message.blob();
  return {.pixels = toGrey(image)};
}

Image readCompressedImage(MessageReader& message) {
  message.text();  // The format, which the bytes tell better.
  const std::string_view bytes = message.blob();
  return {.pixels = decodeImage({reinterpret_cast<const std::uint8_t*>(bytes.data()), bytes.size()})};
}

ImuSample readImu(MessageReader& message) {
  const auto measured = [&](const std::string& quantity) {
    Vector3 value = message.vector();
    const bool is_absent = message.doubles<9>()[0] == -1 && value.isZero();
    if (is_absent) throw BadMessage("incomplete", "it has no " + quantity + "; one topic must carry both");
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

WheelSample readTwist(MessageReader& message) {
  const auto twist = message.doubles<6>();
  return {.speed = twist.front(), .yaw_rate = twist.back()};
}

Reading readPoseOrTwist(const Layout& layout, MessageReader& message, const SensorSpec& spec) {
  constexpr std::size_t kDiagonalStep = 7;
  if (layout.kind == Kind::kOdometry) message.frame();
  const Pose pose = message.pose();
  const auto covariance = layout.has_covariance ? message.doubles<36>() : std::array<double, 36>();
  if (std::holds_alternative<WheelSpec>(spec)) return readTwist(message);
  const std::optional<Quaternion> rotation = unitRotation(pose.rotation);
  if (std::holds_alternative<PoseFixSpec>(spec)) {
    // The horizontal variance: planar localisers give the height one of zero, or a huge one.
    return PoseFix{0, pose.translation, rotation, sigmaOf((covariance[0] + covariance[kDiagonalStep]) / 2)};
  }
  return OdometrySample{0, {rotation.value_or(pose.rotation), pose.translation}};  // The pipeline refuses a bad one.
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
      {"nav_msgs/Odometry", {kOdometry, true, true}},
      {"geometry_msgs/Pose", {kPose, false}},
      {"geometry_msgs/PoseStamped", {kPose}},
      {"geometry_msgs/PoseWithCovariance", {kPose, false, true}},
      {"geometry_msgs/PoseWithCovarianceStamped", {kPose, true, true}},
      {"geometry_msgs/Twist", {kTwist, false}},
      {"geometry_msgs/TwistStamped", {kTwist}},
      {"geometry_msgs/TwistWithCovariance", {kTwist, false}},
      {"geometry_msgs/TwistWithCovarianceStamped", {kTwist}},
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
      return {CameraSpec()};
    case Kind::kImu:
      return {ImuSpec()};
    case Kind::kNavSatFix:
      return {GnssSpec()};
    case Kind::kMagneticField:
      return {MagnetometerSpec()};
    case Kind::kFluidPressure:
      return {BarometerSpec()};
    case Kind::kOdometry:
      return {OdometrySpec(), WheelSpec(), PoseFixSpec()};
    case Kind::kPose:
      return {OdometrySpec(), PoseFixSpec()};
    case Kind::kTwist:
      return {WheelSpec()};
    default:
      return {};
  }
}

Header decodeHeader(const Layout& layout, std::string_view bytes) {
  if (!layout.has_header) return {};
  MessageReader message(layout, bytes);
  Header header = message.header();
  // The header of a pose names the frame that it is given in.
  if (layout.kind == Kind::kOdometry) header.frame = message.frame();
  if (layout.kind == Kind::kPose) header.frame.clear();
  return header;
}

Reading decodeReading(const Layout& layout, std::string_view bytes, const SensorSpec& spec) {
  constexpr double kMicroteslaInTesla = 1e6;
  MessageReader message(layout, bytes);
  if (layout.has_header) message.header();
  switch (layout.kind) {
    case Kind::kImage:
    case Kind::kCompressedImage:
      try {
        return layout.kind == Kind::kImage ? readRawImage(message) : readCompressedImage(message);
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
    case Kind::kTwist:
      return readTwist(message);
    default:
      return readPoseOrTwist(layout, message, spec);
  }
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
