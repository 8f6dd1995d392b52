#include "drivers/calibration/calibration_files.h"

#include <algorithm>
#include <array>

#include <fmt/format.h>

#include "drivers/calibration/camera_info.h"
#include "drivers/calibration/foreign_file.h"
#include "drivers/calibration/mounting.h"
#include "drivers/calibration/sensor_settings.h"
#include "drivers/calibration/settings_builder.h"
#include "drivers/text/words.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

template <std::size_t Count>
void readMatrixInto(const Settings* matrix, std::array<double, Count>& values) {
  if (matrix != nullptr) std::ranges::copy(readMatrix(*matrix, Count), values.begin());
}

void translateCameraInfo(ForeignFile& file, Translation& translation) {
  const std::vector<double> size = file.needNumbers(file.root(), {"image_width", "image_height"});
  CameraInfo info{.width_px = size[0], .height_px = size[1], .distortion_model = "plumb_bob"};
  if (const Settings* model = file.take("distortion_model")) info.distortion_model = model->text;
  const Settings& distortion = file.need("distortion_coefficients");
  info.D = readNumbers(distortion.find("data") != nullptr ? *distortion.find("data") : distortion);
  readMatrixInto(&file.need("camera_matrix"), info.K);
  readMatrixInto(file.take("rectification_matrix"), info.R);
  readMatrixInto(file.take("projection_matrix"), info.P);
  LoneCamera camera{{.place = file.root().place}, info.poseInPair(), info.hasBaseline()};
  info.putLens(camera.keys, file.root());
  translation.lone_cameras.push_back(std::move(camera));
}

/// EuRoC's sensor.yaml has our own keys.
void translateSensorYaml(ForeignFile& file, Translation& translation) {
  for (const Settings& value : file.root().children) file.take(value.key);
  const Settings& type = file.need("sensor_type");
  const std::optional<SensorSpec> spec = specOfType(type.text);
  if (!spec) type.refuse("that is not a type of sensor");
  if (std::holds_alternative<CameraSpec>(*spec)) {
    translation.lone_cameras.push_back({file.root()});
  } else {
    overlayKeys(sensorSection(translation.sensors, defaultName(*spec, 0), file.root()), file.root());
  }
}

struct ForeignFormat {
  std::string_view telling_key;
  void (*translate)(ForeignFile&, Translation&);
};

/// The first whose key is at the top of a file is its format.
constexpr auto kForeignFormats = std::to_array<ForeignFormat>({
    {"sensor_type", translateSensorYaml},
    {"relative_config_imucam", translateOpenVinsEstimator},
    {"cam0_calib", translateVinsFusion},
    {"image_topic", translateVinsMono},
    {"model_type", translateVinsCamera},
    {"camera_matrix", translateCameraInfo},
    {"Gyr", translateImuUtils},
    {"gyroscope_noise_density", translateKalibrImu},
    {"cam0", translateKalibrChain},
    {"imu0", translateKalibrChain},
    {"value0", translateBasalt},
    {"Camera1.fx", translateOrbSlam},
    {"Camera.fx", translateOrbSlam},
    {"cameras", translateOkvis},
});

constexpr std::string_view kKnownFormats =
    "These are known: Kalibr, OpenVINS, VINS-Fusion, VINS-Mono, Basalt, ORB-SLAM3, OKVIS, ROS camera_info, KITTI, "
    "imu_utils, EuRoC's sensor.yaml, and YAML with a `sensors` section";

ForeignFile openAsYaml(const std::filesystem::path& path) {
  try {
    return ForeignFile(path);
  } catch (const InputError& error) {
    std::error_code ignored;
    const std::string extension = path.extension().string();
    const bool is_meant_as_yaml = equalIgnoringCase(extension, ".yaml") || equalIgnoringCase(extension, ".yml");
    if (is_meant_as_yaml || !std::filesystem::exists(path, ignored)) throw;
    throw InputError(fmt::format("{}. Is it a calibration? {}", error.what(), kKnownFormats));
  }
}

/// False, with nothing added, if the file is of no foreign format.
bool translateForeign(const std::filesystem::path& path, Translation& translation) {
  if (translateKitti(path, translation)) return true;
  ForeignFile file = openAsYaml(path);
  if (file.root().find("sensors") != nullptr) return false;
  for (const ForeignFormat& format : kForeignFormats) {
    if (file.root().find(format.telling_key) == nullptr) continue;
    format.translate(file, translation);
    translation.noteIgnoredKeys(file);
    return true;
  }
  return false;
}

/// Whether a file that was given as the configuration is a foreign calibration, and not ours with a misplaced key.
bool isForeignCalibration(const Settings& file) {
  const auto has = [&](std::string_view key) { return file.find(key) != nullptr; };
  return !has("sensors") && !has("input") && !has("calibration") &&
         std::ranges::any_of(kForeignFormats, has, &ForeignFormat::telling_key);
}

Settings loadOwnCalibration(const std::filesystem::path& file) {
  Settings calibration = loadSettings(file);
  if (calibration.find("sensors") == nullptr) {
    calibration.fail(fmt::format("is not a calibration in a known format. {}", kKnownFormats));
  }
  for (const Settings& section : calibration.children) {
    if (&section == calibration.find("sensors")) continue;
    section.fail(fmt::format(
        "{} has no place in a calibration, which holds only `sensors`. A configuration goes to --config", section.key));
  }
  return calibration;
}

/// Names them cam0, cam1 and so on. They are mounted only where no other file says how.
void addLoneCameras(Translation& translation) {
  std::vector<LoneCamera>& cameras = translation.lone_cameras;
  std::ranges::stable_partition(cameras, [](const LoneCamera& camera) { return !camera.is_second; });
  for (std::size_t index = 0; index < cameras.size(); ++index) {
    const LoneCamera& camera = cameras[index];
    Settings& section = translation.sensor(defaultName(CameraSpec(), index), CameraSpec::kType, camera.keys);
    overlayKeys(section, camera.keys);
    if (!anchorOf(section).empty() || section.find("T_BS") != nullptr || (index > 0 && !camera.is_second)) continue;
    mountOn(section, kFirstCamera, cameras.front().T_pair_camera.inverse() * camera.T_pair_camera, camera.keys);
  }
}

std::vector<std::filesystem::path> takeCalibrationKey(Settings& settings) {
  const Settings* key = settings.find("calibration");
  if (key == nullptr) return {};
  std::vector<std::filesystem::path> files;
  for (const Settings& item : key->kind == Settings::Kind::kList ? std::span(key->children) : std::span(key, 1)) {
    if (item.text.empty()) key->refuse("it must be a file, or a list of files");
    files.push_back(item.asPath());
  }
  settings.children.erase(settings.children.begin() + (key - settings.children.data()));
  return files;
}

/// Reads what foreign files say of each sensor, so that a bad file is refused whatever the input turns out to hold.
void checkPlausible(const Settings& sensors) {
  constexpr int kAnySidePx = 512;  // The recording may have the size and the mounting.
  for (const Settings& section : sensors.children) {
    const Settings* type = section.find("sensor_type");
    if (type == nullptr || type->origin != Settings::Origin::kForeign) continue;
    Sensor sensor{section.key, specOfType(type->text).value()};
    if (auto* camera = std::get_if<CameraSpec>(&sensor.spec)) camera->model = {kAnySidePx, kAnySidePx};
    SettingsReader reader(section);
    readSensorKeys(reader, sensor);
  }
}

LayeredSettings loadLayers(const std::filesystem::path& configuration,
                           std::span<const std::filesystem::path> calibration_files,
                           std::span<const std::string> assignments) {
  Settings settings = configuration.empty() ? Settings() : loadSettings(configuration);
  std::vector<std::filesystem::path> foreign_files;
  if (isForeignCalibration(settings)) {
    foreign_files.push_back(configuration);
    settings = {};
  }
  for (const std::filesystem::path& file : calibration_files) {
    if (equalIgnoringCase(file.extension().string(), ".dbc")) {
      settings.set(fmt::format("sensors.wheel0.dbc={:?}", file.string()));
    } else if (Translation trial; translateForeign(file, trial)) {
      foreign_files.push_back(file);
    } else {
      settings.merge(loadOwnCalibration(file));
    }
  }
  for (const std::string& assignment : assignments) settings.set(assignment);

  std::vector<std::filesystem::path> lower_files = takeCalibrationKey(settings);
  lower_files.insert(lower_files.end(), foreign_files.begin(), foreign_files.end());
  if (lower_files.empty()) return {settings};
  Translation translation{.sensors = {.key = "sensors", .full_key = "sensors"}};
  for (const std::filesystem::path& file : lower_files) {
    if (translateForeign(file, translation)) continue;
    overlaySensors(translation.sensors, *loadOwnCalibration(file).find("sensors"));
  }
  addLoneCameras(translation);
  if (const Settings* own = settings.find("sensors")) overlaySensors(translation.sensors, *own);
  placeGroups(translation.sensors);
  checkPlausible(translation.sensors);
  put(settings, translation.sensors);
  return {settings, translation.notes};
}

}  // namespace

LayeredSettings loadLayeredSettings(const std::filesystem::path& configuration,
                                    std::span<const std::filesystem::path> calibration_files,
                                    std::span<const std::string> assignments) {
  try {
    return loadLayers(configuration, calibration_files, assignments);
  } catch (const InputError& error) {
    throw ConfigError(error.what());
  }
}

}  // namespace reckon
