#include "drivers/wire/rig_message.h"

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>

#include <fmt/format.h>

#include "drivers/calibration/camera_keys.h"
#include "drivers/calibration/sensor_settings.h"
#include "drivers/text/words.h"
#include "drivers/wire/geometry_message.h"
#include "drivers/wire/measurement_message.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

static_assert(static_cast<int>(Sensor::State::kRemoved) + 1 == v1::Sensor::STATE_REMOVED);

/// Copies the options that a spec describes into a message.
class OptionWriter final : public OptionVisitor {
 public:
  explicit OptionWriter(v1::Sensor& message) : message_(message) {}

  void number(std::string_view key, double& value, Range /*range*/, std::string_view /*meaning*/) override {
    add(key).add_numbers(value);
  }
  void integer(std::string_view key, int& value, Range /*range*/, std::string_view /*meaning*/) override {
    add(key).add_numbers(value);
  }
  void flag(std::string_view key, bool& value, std::string_view /*meaning*/) override {
    add(key).set_text(value ? "true" : "false");
  }
  void text(std::string_view key, std::string& value, std::string_view /*meaning*/) override {
    add(key).set_text(value);
  }
  void numbers(std::string_view key, std::span<double> values, std::string_view /*meaning*/) override {
    add(key).mutable_numbers()->Add(values.begin(), values.end());
  }
  void oneOf(std::string_view key, std::size_t& index, std::span<const std::string_view> names,
             std::string_view /*meaning*/) override {
    add(key).set_text(std::string(names[index]));
  }
  void section(std::string_view key, const std::function<void()>& /*describe_inner*/) override {
    throw std::logic_error(fmt::format("a sensor's options must be flat, and {} is a section", key));
  }

 private:
  v1::SensorOption& add(std::string_view key) {
    v1::SensorOption& option = *message_.add_options();
    option.set_key(std::string(key));
    return option;
  }

  v1::Sensor& message_;
};

void fillLens(const CameraModel& model, v1::CameraCalibration& calibration) {
  const KalibrLens lens = toKalibr(model);
  calibration.set_width_px(model.width_px);
  calibration.set_height_px(model.height_px);
  calibration.set_camera_model(lens.camera_model);
  calibration.mutable_intrinsics()->Add(lens.intrinsics.begin(), lens.intrinsics.end());
  calibration.set_distortion_model(lens.distortion_model);
  calibration.mutable_distortion_coefficients()->Add(lens.distortion_coefficients.begin(),
                                                     lens.distortion_coefficients.end());
}

void fillSpec(const CameraSpec& camera, v1::Sensor& message) {
  if (!camera.mask.empty()) *message.mutable_camera()->mutable_mask() = toMessage(camera.mask);
  if (camera.readout_s) message.mutable_camera()->set_readout_s(*camera.readout_s);
}

template <typename Spec>
void fillSpec(Spec spec, v1::Sensor& message) {
  OptionWriter writer(message);
  spec.describe(writer);
}

/// A message's values as a configuration's keys, so that one set of rules checks both. Numbers are printed with all the
/// digits that it takes to read them back.
class SensorKeys {
 public:
  explicit SensorKeys(const std::string& name) : map_{.place = name} {}

  void addText(const std::string& key, const std::string& text) { map_.children.push_back(scalar(key, text)); }

  void addNumbers(const std::string& key, std::span<const double> numbers) {
    constexpr std::size_t kMaxNumbers = 16;
    if (numbers.size() > kMaxNumbers) map_.fail(fmt::format("{} has too many numbers", excerpt(key)));
    Settings& list = map_.children.emplace_back(scalar(key, ""));
    list.kind = Settings::Kind::kList;
    for (const double number : numbers) list.children.push_back(scalar(key, fmt::to_string(number)));
  }

  const Settings& map() const { return map_; }

 private:
  Settings scalar(const std::string& key, const std::string& text) const {
    return {.kind = Settings::Kind::kScalar, .key = key, .full_key = excerpt(key), .place = map_.place, .text = text};
  }

  Settings map_;
};

std::span<const double> spanOf(const google::protobuf::RepeatedField<double>& numbers) {
  return {numbers.data(), static_cast<std::size_t>(numbers.size())};
}

SensorKeys lensKeys(const v1::Sensor& message) {
  const v1::CameraCalibration& calibration = message.camera();
  SensorKeys keys(message.name());
  if (!message.has_camera() || !message.has_pose()) keys.map().fail("a camera needs its calibration and its pose");
  keys.addNumbers("resolution", std::to_array<double>({1.0 * calibration.width_px(), 1.0 * calibration.height_px()}));
  keys.addNumbers("intrinsics", spanOf(calibration.intrinsics()));
  keys.addNumbers("distortion_coefficients", spanOf(calibration.distortion_coefficients()));
  if (!calibration.camera_model().empty()) keys.addText("camera_model", calibration.camera_model());
  if (!calibration.distortion_model().empty()) keys.addText("distortion_model", calibration.distortion_model());
  return keys;
}

void readSpec(const v1::Sensor& message, CameraSpec& camera) {
  const v1::CameraCalibration& calibration = message.camera();
  SensorKeys keys = lensKeys(message);
  if (!message.options().empty()) keys.map().fail("a camera has no options");
  if (calibration.has_readout_s()) keys.addText("readout_s", fmt::to_string(calibration.readout_s()));
  try {
    if (calibration.has_mask()) camera.mask = pixelsOf(calibration.mask());
  } catch (const InputError& error) {
    keys.map().fail(fmt::format("its mask cannot be read: {}", error.what()));
  }
  SettingsReader reader(keys.map());
  readCameraKeys(reader, camera);
}

template <typename Spec>
void readSpec(const v1::Sensor& message, Spec& spec) {
  constexpr int kMaxOptions = 64;
  SensorKeys keys(message.name());
  if (message.options_size() > kMaxOptions) keys.map().fail("it has too many options");
  for (const v1::SensorOption& option : message.options()) {
    if (option.numbers().empty()) {
      keys.addText(option.key(), option.text());
    } else if (option.numbers_size() == 1) {
      keys.addText(option.key(), fmt::to_string(option.numbers(0)));
    } else {
      keys.addNumbers(option.key(), spanOf(option.numbers()));
    }
  }
  readOptions(keys.map(), spec);
}

void readSpec(const v1::Sensor& message, DepthSpec& depth) {
  readSpec<DepthSpec>(message, depth);
  if (!message.has_camera()) return;
  const SensorKeys keys = lensKeys(message);
  SettingsReader reader(keys.map());
  readLensKeys(reader, depth.model.emplace());
}

/// Those that every type has.
void readCommonKeys(const v1::Sensor& message, Sensor& sensor) {
  SensorKeys keys(message.name());
  const Pose pose = poseOf(message.pose());
  const Matrix4 by_rows = pose.matrix().transpose();
  constexpr double kRounding = 1e-9;
  constexpr double kUnitTolerance = 1e-2;
  const double length_error = std::abs(pose.rotation.norm() - 1);
  if (length_error > kUnitTolerance) keys.map().fail("the orientation of its pose must be a quaternion of length 1");
  keys.addNumbers("T_BS", {by_rows.data(), static_cast<std::size_t>(by_rows.size())});
  keys.addText("rate_hz", fmt::to_string(message.rate_hz()));
  keys.addText("time_offset_s", fmt::to_string(message.time_offset_s()));
  configureSensor(keys.map(), sensor);
  if (length_error < kRounding) sensor.T_body_sensor = pose;  // The way through a matrix has cost its last bits.
}

void checkSensorName(const std::string& name) {
  constexpr std::size_t kMaxLength = 255;
  const auto is_unfit = [](unsigned char letter) { return letter == '/' || std::iscntrl(letter) != 0; };
  if (name.empty() || name.size() > kMaxLength || std::ranges::any_of(name, is_unfit)) {
    throw InputError(fmt::format("'{}' cannot name a sensor; use one such as cam0", excerpt(name)));
  }
}

}  // namespace

v1::Sensor toMessage(const Sensor& sensor) {
  v1::Sensor message;
  message.set_name(sensor.name);
  message.set_type(std::string(sensor.type()));
  fill(sensor.T_body_sensor, *message.mutable_pose());
  message.set_rate_hz(sensor.rate_hz);
  message.set_time_offset_s(sensor.time_offset_s);
  message.set_state(static_cast<v1::Sensor::State>(static_cast<int>(sensor.state) + 1));
  message.set_revision(sensor.revision);
  if (sensor.lens() != nullptr) fillLens(*sensor.lens(), *message.mutable_camera());
  std::visit([&](const auto& spec) { fillSpec(spec, message); }, sensor.spec);
  if (const ImuSpec* imu = std::get_if<ImuSpec>(&sensor.spec)) message.set_noise_given(imu->noise_given);
  return message;
}

v1::Rig toMessage(const Rig& rig) {
  v1::Rig message;
  for (const Sensor& sensor : rig.sensors) *message.add_sensors() = toMessage(sensor);
  return message;
}

v1::Change toMessage(const Change& change) {
  v1::Change message;
  if (change.rig) *message.mutable_rig() = toMessage(*change.rig);
  if (change.configuration) message.set_configuration(*change.configuration);
  message.set_reset(change.reset);
  if (change.overloaded) message.set_overloaded(*change.overloaded);
  if (const std::optional<ManualAlignment>& manual_alignment = change.manual_alignment) {
    fill(manual_alignment->T_map_odom, *message.mutable_manual_alignment()->mutable_pose());
    message.mutable_manual_alignment()->set_sigma_m(manual_alignment->sigma_m);
    message.mutable_manual_alignment()->set_sigma_yaw_rad(manual_alignment->sigma_yaw_rad);
  }
  return message;
}

Sensor sensorOf(const v1::Sensor& message) {
  checkSensorName(message.name());
  const std::optional<SensorSpec> spec = specOfType(message.type());
  if (!spec) {
    throw InputError(fmt::format("{}: '{}' is not a type of sensor, such as camera or imu", message.name(),
                                 excerpt(message.type())));
  }
  if (!v1::Sensor::State_IsValid(message.state())) throw InputError(message.name() + ": its state is unknown");
  Sensor sensor{.name = message.name(), .spec = *spec, .revision = message.revision()};
  sensor.state = static_cast<Sensor::State>(std::max(message.state() - 1, 0));
  try {
    std::visit([&](auto& kind) { readSpec(message, kind); }, sensor.spec);
    readCommonKeys(message, sensor);
  } catch (const ConfigError& error) {
    throw InputError(error.what());
  }
  if (ImuSpec* imu = std::get_if<ImuSpec>(&sensor.spec)) imu->noise_given = message.noise_given();
  return sensor;
}

Rig rigOf(const v1::Rig& message) {
  if (static_cast<std::size_t>(message.sensors_size()) > kMaxSensors) {
    throw InputError(fmt::format("the rig has {} sensors, and may have {}", message.sensors_size(), kMaxSensors));
  }
  Rig rig;
  for (const v1::Sensor& sensor_message : message.sensors()) {
    Sensor sensor = sensorOf(sensor_message);
    if (sensor.state != Sensor::State::kRemoved && rig.find(sensor.name)) {
      throw InputError(fmt::format("the rig has two sensors named {}", sensor.name));
    }
    rig.sensors.push_back(std::move(sensor));
  }
  return rig;
}

Change changeOf(const v1::Change& message) {
  Change change{.reset = message.reset()};
  if (message.has_rig()) change.rig = rigOf(message.rig());
  if (message.has_configuration()) change.configuration = message.configuration();
  if (message.has_overloaded()) change.overloaded = message.overloaded();
  if (const v1::ManualAlignment& manual_alignment = message.manual_alignment(); message.has_manual_alignment()) {
    change.manual_alignment = {poseOf(manual_alignment.pose()), manual_alignment.sigma_m(),
                               manual_alignment.sigma_yaw_rad()};
    if (!change.manual_alignment->T_map_odom.isFinite() ||
        !std::isfinite(manual_alignment.sigma_m() + manual_alignment.sigma_yaw_rad())) {
      throw InputError("the pose that was set is not finite");
    }
  }
  return change;
}

}  // namespace reckon
