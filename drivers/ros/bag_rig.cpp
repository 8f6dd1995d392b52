#include "drivers/ros/bag_rig.h"

#include <algorithm>

#include <fmt/core.h>

#include "drivers/calibration/camera_keys.h"
#include "drivers/calibration/mounting.h"
#include "drivers/calibration/sensor_settings.h"
#include "drivers/calibration/settings_builder.h"
#include "drivers/downward_frames.h"
#include "drivers/text/words.h"
#include "estimator/core/errors.h"

namespace reckon::ros {
namespace {

template <typename Spec>
const BagSensor* firstOf(const std::vector<BagSensor>& sensors) {
  const auto found = std::ranges::find_if(sensors, &BagSensor::is<Spec>);
  return found != sensors.end() ? &*found : nullptr;
}

/// Where the bag says that its sensors are.
class BagMounts {
 public:
  BagMounts(const std::vector<BagSensor>& sensors, const FrameTree& frames, const Settings& configured)
      : frames_(frames), first_camera_(firstOf<CameraSpec>(sensors)) {
    for (const char* frame : kBodyFrames) {
      const auto is_joined = [&](const BagSensor& each) { return frames.between(frame, each.topic.frame).has_value(); };
      if (body_.empty() && frames.has(frame) && std::ranges::any_of(sensors, is_joined)) body_ = frame;
    }
    const BagSensor* imu = firstOf<ImuSpec>(sensors);
    if (!body_.empty() || imu == nullptr) return;
    body_ = imu->topic.frame;
    const Settings* section = configured.find(imu->sensor.name);
    if (section != nullptr && section->find("T_BS") != nullptr) T_body_frame_ = readTransform(*section->find("T_BS"));
  }

  bool hasTree() const { return frames_.has(body_); }
  const std::string& bodyFrame() const { return body_; }

  std::optional<Pose> inBody(const BagSensor& each) const {
    // Converters often give every topic one frame, which then says nothing about a camera or a beam.
    if ((each.is<CameraSpec>() || each.is<RangeSpec>()) && each.topic.frame == body_) return std::nullopt;
    if (each.is<DepthSpec>()) return std::nullopt;  // It goes by its camera.
    if (const std::optional<Pose> T_first_second = byBaseline(each)) {
      const std::optional<Pose> T_body_first = inBody(*first_camera_);
      return T_body_first ? std::optional(*T_body_first * *T_first_second) : std::nullopt;
    }
    const std::optional<Pose> pose = frames_.between(body_, each.topic.frame);
    if (!pose) return std::nullopt;
    // The frame of a flow message has z up, and that of our sample has it down.
    return each.is<FlowSpec>() ? T_body_frame_ * *pose * downwardMount(each.sensor.spec) : T_body_frame_ * *pose;
  }

  std::optional<Pose> inFirstCamera(const BagSensor& camera) const {
    if (&camera == first_camera_) return Pose();
    if (std::optional<Pose> pose = byBaseline(camera)) return pose;
    if (camera.topic.frame == first_camera_->topic.frame) return std::nullopt;
    return frames_.between(first_camera_->topic.frame, camera.topic.frame);
  }

 private:
  /// A stereo calibration is more exact than the robot's description, and its cameras may share one frame.
  std::optional<Pose> byBaseline(const BagSensor& each) const {
    if (!each.is<CameraSpec>() || !each.topic.info || !first_camera_->topic.info) return std::nullopt;
    const CameraInfo& first = *first_camera_->topic.info;
    if (each.topic.info->hasBaseline() == first.hasBaseline()) return std::nullopt;
    return first.poseInPair().inverse() * each.topic.info->poseInPair();
  }

  const FrameTree& frames_;
  const BagSensor* first_camera_;
  std::string body_;
  Pose T_body_frame_;  ///< Of the frame `body_`, where the configuration mounts the IMU that it belongs to.
};

/// What the bag says of its sensors, under what the configuration says.
Settings layeredSections(const std::vector<BagSensor>& sensors, const BagMounts& mounts, const Settings& configured,
                         const std::string& bag_name) {
  Settings sections;
  for (const BagSensor& each : sensors) {
    const Settings source{.origin = Settings::Origin::kForeign, .place = bag_name + ": " + each.topic.name};
    Settings& section = sensorSection(sections, each.sensor.name, source);
    const Settings* overrides = configured.find(each.sensor.name);
    const bool needs_mount = each.is<CameraSpec>() && (overrides == nullptr || overrides->find("T_BS") == nullptr);
    if (const std::optional<Pose> pose = mounts.inBody(each)) {
      put(section, poseSetting("T_BS", *pose, source));
    } else if (const auto in_first = needs_mount ? mounts.inFirstCamera(each) : std::nullopt) {
      mountOn(section, firstOf<CameraSpec>(sensors)->sensor.name, *in_first, source);
    }
    const Settings* lens = overrides != nullptr ? overrides->find("intrinsics") : nullptr;
    if (!each.topic.image_size.empty()) putImageSize(section, each.topic.image_size);
    if (each.topic.info && (lens == nullptr || overrides->find("distortion_model") == nullptr)) {
      each.topic.info->putLens(section, source);
    } else if (each.is<CameraSpec>() && lens == nullptr) {
      source.fail(fmt::format("there is no calibration for {}; give one with --calibration FILE", each.sensor.name));
    }
  }
  overlaySensors(sections, configured);
  return sections;
}

/// A depth sensor is placed from a camera, which a calibration file may have placed otherwise than the bag does.
Pose depthMounting(const BagSensor& depth, const std::vector<BagSensor>& sensors, const FrameTree& frames,
                   std::vector<std::string>& warnings) {
  for (const BagSensor& each : sensors) {
    const std::optional<Pose> T_camera_depth = frames.between(each.topic.frame, depth.topic.frame);
    if (!each.is<CameraSpec>() || !T_camera_depth) continue;
    // The RealSense SDK gives every stream one frame, which then says nothing.
    const bool has_another_lens = each.topic.info && depth.topic.info && each.topic.info->K != depth.topic.info->K;
    if (frames.has(depth.topic.frame) || !has_another_lens) return each.sensor.T_body_sensor * *T_camera_depth;
  }
  const BagSensor* camera = firstOf<CameraSpec>(sensors);
  if (camera == nullptr) return {};
  warnings.push_back(fmt::format(
      "no static transform joins {0} to a camera, so it is taken to be where {1} is. sensors.{0}.T_BS can place it",
      depth.sensor.name, camera->sensor.name));
  return camera->sensor.T_body_sensor;
}

}  // namespace

void calibrateFromBag(std::vector<BagSensor>& sensors, const FrameTree& frames, const RecordingOptions& options,
                      const std::string& bag_name, std::vector<std::string>& warnings) {
  const BagMounts mounts(sensors, frames, options.calibration);
  Settings sections = layeredSections(sensors, mounts, options.calibration, bag_name);
  const bool cameras_are_placed = placeGroups(sections, [&](const std::string& name) {
    const auto found = std::ranges::find_if(sensors, [&](const BagSensor& each) { return each.sensor.name == name; });
    return found != sensors.end() ? mounts.inBody(*found) : std::nullopt;
  });
  const auto configure = [&](BagSensor& each, const Settings& section) {
    each.sensor.rate_hz = each.topic.rate_hz;
    each.sensor.T_body_sensor = downwardMount(each.sensor.spec);
    configureSensor(section, each.sensor);
    checkAgainstImage(each.sensor, bag_name + ": " + each.topic.name, each.topic.image_size);
  };
  for (BagSensor& each : sensors) {
    if (each.is<DepthSpec>()) continue;
    const Settings& section = *sections.find(each.sensor.name);
    configure(each, section);
    if (section.find("T_BS") == nullptr && mounts.hasTree() && !each.topic.frame.empty() &&
        !(each.is<RangeSpec>() && each.topic.frame == mounts.bodyFrame())) {
      warnings.push_back(fmt::format("no static transform joins {} to {}, so {} is taken to be at the body's origin",
                                     excerpt(each.topic.frame), excerpt(mounts.bodyFrame()), each.sensor.name));
    }
  }
  for (BagSensor& each : sensors) {
    if (!each.is<DepthSpec>()) continue;
    Settings section = *sections.find(each.sensor.name);
    if (section.find("T_BS") == nullptr && section.find("intrinsics") != nullptr) {
      put(section, poseSetting("T_BS", depthMounting(each, sensors, frames, warnings), section));
    }
    configure(each, section);
  }
  if (cameras_are_placed || firstOf<CameraSpec>(sensors) == nullptr) return;
  std::erase_if(sensors, [&](const BagSensor& each) {
    if (each.is<ImuSpec>()) warnings.push_back(unplacedCamerasMessage(each.sensor.name));
    return each.is<ImuSpec>();
  });
}

}  // namespace reckon::ros
