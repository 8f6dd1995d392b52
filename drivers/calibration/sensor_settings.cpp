#include "drivers/calibration/sensor_settings.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "drivers/calibration/camera_keys.h"
#include "drivers/text/words.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

/// Those of all the live drivers.
constexpr auto kDriverKeys = std::to_array<std::string_view>(
    {"driver", "device", "baud", "receiver", "instance", "system_id", "format", "side", "exposure_ms", "gyro_device",
     "trigger", "dbc", "speed", "yaw_rate", "left", "right", "steering", "reverse"});

template <std::size_t... Index>
std::vector<Sensor> oneOfEachType(std::index_sequence<Index...> /*alternatives*/) {
  return {Sensor{.spec = SensorSpec(std::in_place_index<Index>)}...};
}

std::vector<Sensor> oneOfEachType() {
  return oneOfEachType(std::make_index_sequence<std::variant_size_v<SensorSpec>>());
}

/// How the names of its sensors begin. The first is the one that we give.
std::span<const std::string_view> stemsOf(const SensorSpec& spec) {
  return std::visit([](const auto& kind) { return std::span<const std::string_view>(kind.kStems); }, spec);
}

void requireMounting(const Settings& section, std::string_view whose) {
  if (section.find("T_BS") != nullptr) return;
  section.fail(fmt::format("{}{}T_BS is missing; {} needs its pose in the body frame", section.full_key,
                           section.full_key.empty() ? "" : ".", whose));
}

void readSpecKeys(SettingsReader& reader, CameraSpec& camera) {
  const bool is_uncalibrated = camera.model.width_px == 0;
  readCameraKeys(reader, camera);
  if (is_uncalibrated) requireMounting(reader.currentSection(), "a camera");
}

void readSpecKeys(SettingsReader& reader, DepthSpec& depth) {
  depth.describe(reader);
  if (!depth.model && reader.take("intrinsics") != nullptr) {
    requireMounting(reader.currentSection(), "a depth sensor with a lens of its own");
    depth.model.emplace();
  }
  if (depth.model) readLensKeys(reader, *depth.model);
}

/// The three names of one of an IMU's noise values. VINS's is per sample, and the others are densities.
struct NoiseKeys {
  std::string_view own;
  std::string_view euroc;
  std::string_view vins;
  double ImuNoise::*density;
  double max_per_sample;
};

constexpr auto kNoiseKeys = std::to_array<NoiseKeys>({
    {"gyro_noise_density", "gyroscope_noise_density", "gyr_n", &ImuNoise::gyro_noise_density, 1},
    {"gyro_random_walk", "gyroscope_random_walk", "gyr_w", &ImuNoise::gyro_random_walk, 1},
    {"accel_noise_density", "accelerometer_noise_density", "acc_n", &ImuNoise::accel_noise_density, 10},
    {"accel_random_walk", "accelerometer_random_walk", "acc_w", &ImuNoise::accel_random_walk, 10},
});

/// Of a value's names, the one written last counts.
void readImuKeys(SettingsReader& reader, ImuSpec& imu, double rate_hz) {
  constexpr double kUsualRateHz = 200;
  constexpr double kMinPerSample = 1e-9;
  for (const NoiseKeys& keys : kNoiseKeys) reader.alias(keys.own, keys.euroc);
  imu.describe(reader);
  for (const NoiseKeys& keys : kNoiseKeys) {
    const Settings* density = reader.take(keys.own);
    const Settings* per_sample = reader.take(keys.vins);
    imu.noise_given |= density != nullptr || per_sample != nullptr;
    if (per_sample == nullptr || (density != nullptr && density > per_sample)) continue;
    double sigma = 0;
    reader.number(keys.vins, sigma, {kMinPerSample, keys.max_per_sample, "Is it in SI units?"}, "Per sample.");
    imu.noise.*keys.density = sigma / std::sqrt(rate_hz > 0 ? rate_hz : kUsualRateHz);
  }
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

std::optional<SensorSpec> specOfName(std::string_view name) {
  const std::string_view stem = name.substr(0, name.find_first_of("0123456789_"));
  for (const Sensor& sensor : oneOfEachType()) {
    for (const std::string_view known : stemsOf(sensor.spec)) {
      if (equalIgnoringCase(stem, known)) return sensor.spec;
    }
  }
  return specOfType(stem);
}

std::optional<SensorSpec> declaredSpec(const Settings& section) {
  const Settings* type = section.find("type") != nullptr ? section.find("type") : section.find("sensor_type");
  if (type == nullptr) return std::nullopt;
  if (std::optional<SensorSpec> spec = specOfType(type->text)) return spec;
  std::vector<std::string_view> types;
  for (const Sensor& sensor : oneOfEachType()) types.push_back(sensor.type());
  type->refuse(fmt::format("it must be one of {}", fmt::join(types, ", ")));
}

std::string defaultName(const SensorSpec& spec, std::size_t index) {
  return fmt::format("{}{}", stemsOf(spec).front(), index);
}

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

void readSensorKeys(SettingsReader& reader, Sensor& sensor) {
  constexpr double kLeastRateHz = 1e-4;  // A period must fit into a stamp.
  constexpr double kMaxRateHz = 1e5;
  constexpr double kMaxTimeOffsetS = 4e9;
  reader.alias("sensor_type", "type");
  if (const Settings* type = reader.take("sensor_type");
      type != nullptr && !equalIgnoringCase(type->text, sensor.type())) {
    type->refuse(fmt::format("{} is of type {}", sensor.name, sensor.type()));
  }
  reader.take("comment");
  reader.take("topic");  // It chooses among a bag's, and means nothing for other inputs.
  if (const Settings* transform = reader.take("T_BS")) sensor.T_body_sensor = readTransform(*transform);
  reader.number("rate_hz", sensor.rate_hz, {0, kMaxRateHz}, "The nominal rate; 0 if unknown.");
  if (sensor.rate_hz > 0 && sensor.rate_hz < kLeastRateHz) sensor.rate_hz = kLeastRateHz;
  reader.number("time_offset_s", sensor.time_offset_s, {-kMaxTimeOffsetS, kMaxTimeOffsetS}, "Added to its stamps.");
  if (auto* imu = std::get_if<ImuSpec>(&sensor.spec)) {
    readImuKeys(reader, *imu, sensor.rate_hz);
  } else {
    std::visit([&](auto& spec) { readSpecKeys(reader, spec); }, sensor.spec);
  }
}

bool isLiveSensor(const Settings& section) { return section.find("driver") != nullptr; }

void configureSensor(const Settings& settings, Sensor& sensor) {
  readAllKeys(settings, [&](SettingsReader& reader) {
    if (isLiveSensor(settings)) {
      for (const std::string_view key : kDriverKeys) reader.take(key);
    }
    readSensorKeys(reader, sensor);
  });
}

void configureRig(const Settings& sensors, Rig& rig) {
  ConfigErrors errors;
  std::vector<std::string> names;
  for (Sensor& sensor : rig.sensors) {
    names.push_back(sensor.name);
    if (const Settings* section = sensors.find(sensor.name)) errors.attempt([&] { configureSensor(*section, sensor); });
  }
  errors.attempt([&] { refuseUnknownSensors(sensors, names); });
  errors.throwIfAny();
}

void refuseUnknownSensors(const Settings& sensors, std::span<const std::string> names) {
  readAllKeys(sensors, [&](SettingsReader& reader) {
    for (const std::string& name : names) reader.take(name);
    for (const Settings& section : sensors.children) {
      if (isLiveSensor(section)) reader.take(section.key);
    }
  });
}

void refuseUnknownNames(std::span<const std::string> wanted, std::span<const std::string> names) {
  for (const std::string& name : wanted) {
    if (std::ranges::count(names, name) > 0) continue;
    throw ConfigError(fmt::format("--sensors: the recording has no sensor named '{}'; it has {}", excerpt(name),
                                  fmt::join(names, ", ")));
  }
}

}  // namespace reckon
