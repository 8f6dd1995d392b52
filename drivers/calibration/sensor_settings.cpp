#include "drivers/calibration/sensor_settings.h"

#include <array>
#include <utility>

#include <fmt/format.h>

#include "drivers/calibration/camera_keys.h"
#include "drivers/text/words.h"

namespace reckon {
namespace {

template <std::size_t... Index>
std::vector<Sensor> oneOfEachType(std::index_sequence<Index...> /*alternatives*/) {
  return {Sensor{.spec = SensorSpec(std::in_place_index<Index>)}...};
}

std::vector<Sensor> oneOfEachType() {
  return oneOfEachType(std::make_index_sequence<std::variant_size_v<SensorSpec>>());
}

/// A 3×4 or 4×4 matrix by rows: flat, nested, or under `data` as EuRoC and OpenCV write it.
Pose readTransform(const Settings& setting) {
  constexpr double kMaxLeverArmM = 50;
  constexpr std::size_t kThreeRows = 12;
  constexpr std::size_t kFourRows = 16;
  const Settings* data = setting.find("data");
  const Settings& list = data != nullptr ? *data : setting;
  const std::vector<double> values = readNumbers(list);
  if (values.size() != kThreeRows && values.size() != kFourRows) {
    list.refuse(fmt::format("it must hold the 16 numbers of a 4x4 matrix, and has {}", values.size()));
  }
  Matrix4 matrix = Matrix4::Identity();
  for (int i = 0; i < static_cast<int>(values.size()); ++i) matrix(i / 4, i % 4) = values[i];
  const std::optional<Pose> pose = Pose::fromMatrix(matrix);
  if (!pose) list.refuse("it must be a rotation and a translation, ending in 0 0 0 1. Is it written by rows?");
  if (pose->translation.norm() > kMaxLeverArmM) {
    list.refuse(fmt::format("a sensor lies within {} m of the body. Is it in millimetres?", kMaxLeverArmM));
  }
  return *pose;
}

void readSpecKeys(SettingsReader& reader, CameraSpec& camera) {
  const bool is_uncalibrated = camera.model.width_px == 0;
  readCameraKeys(reader, camera);
  if (const Settings& section = reader.currentSection(); is_uncalibrated && section.find("T_BS") == nullptr) {
    section.fail(fmt::format("{}{}T_BS is missing; a camera needs its pose in the body frame", section.full_key,
                             section.full_key.empty() ? "" : "."));
  }
}

void readSpecKeys(SettingsReader& reader, ImuSpec& imu) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 4> kEurocNames = {{
      {"gyro_noise_density", "gyroscope_noise_density"},
      {"gyro_random_walk", "gyroscope_random_walk"},
      {"accel_noise_density", "accelerometer_noise_density"},
      {"accel_random_walk", "accelerometer_random_walk"},
  }};
  for (const auto& [key, euroc_key] : kEurocNames) {
    reader.alias(key, euroc_key);
    imu.noise_given |=
        reader.currentSection().find(key) != nullptr || reader.currentSection().find(euroc_key) != nullptr;
  }
  imu.describe(reader);
}

template <typename Spec>
void readSpecKeys(SettingsReader& reader, Spec& spec) {
  if constexpr (requires { spec.describe(reader); }) spec.describe(reader);
}

}  // namespace

std::optional<SensorSpec> specOfType(std::string_view type) {
  for (const Sensor& sensor : oneOfEachType()) {
    if (equalIgnoringCase(sensor.type(), type)) return sensor.spec;
  }
  return std::nullopt;
}

void readSensorKeys(SettingsReader& reader, Sensor& sensor) {
  constexpr double kMaxRateHz = 1e5;
  constexpr double kMaxTimeOffsetS = 4e9;
  if (const Settings* type = reader.take("sensor_type");
      type != nullptr && !equalIgnoringCase(type->text, sensor.type())) {
    type->refuse(fmt::format("{} is of type {}", sensor.name, sensor.type()));
  }
  reader.take("comment");
  if (const Settings* transform = reader.take("T_BS")) sensor.T_body_sensor = readTransform(*transform);
  reader.number("rate_hz", sensor.rate_hz, {0, kMaxRateHz}, "The nominal rate; 0 if unknown.");
  reader.number("time_offset_s", sensor.time_offset_s, {-kMaxTimeOffsetS, kMaxTimeOffsetS}, "Added to its stamps.");
  std::visit([&](auto& spec) { readSpecKeys(reader, spec); }, sensor.spec);
}

void configureSensor(const Settings& settings, Sensor& sensor) {
  SettingsReader reader(settings);
  readSensorKeys(reader, sensor);
  reader.refuseUnknownKeys();
}

void configureRig(const Settings& sensors, Rig& rig) {
  std::vector<std::string> names;
  for (Sensor& sensor : rig.sensors) {
    names.push_back(sensor.name);
    if (const Settings* section = sensors.find(sensor.name)) configureSensor(*section, sensor);
  }
  refuseUnknownSensors(sensors, names);
}

void refuseUnknownSensors(const Settings& sensors, std::span<const std::string> names) {
  SettingsReader reader(sensors);
  for (const std::string& name : names) reader.take(name);
  reader.refuseUnknownKeys();
}

}  // namespace reckon
