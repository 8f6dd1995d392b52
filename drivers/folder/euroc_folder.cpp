#include "drivers/folder/euroc_folder.h"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "drivers/calibration/sensor_settings.h"
#include "drivers/calibration/settings_builder.h"
#include "drivers/folder/column_layout.h"
#include "drivers/folder/euroc_rows.h"
#include "drivers/text/words.h"

namespace reckon {
namespace {

/// Folders of EuRoC and TUM-VI downloads that hold the truth, which an estimator must not see.
constexpr std::array<std::string_view, 5> kTruthFolders = {"state_groundtruth", "leica", "vicon", "pointcloud",
                                                           "mocap"};

/// Empty if sensor.yaml is missing or broken, which is an error only once its calibration is wanted.
std::string declaredType(const std::filesystem::path& folder) {
  try {
    const Settings yaml = loadSettings(folder / "sensor.yaml", Settings::Origin::kForeign);
    const Settings* type = yaml.find("sensor_type");
    return type != nullptr ? type->text : "";
  } catch (const InputError&) {
    return {};
  }
}

void useEurocRows(SensorLog& log) {
  log.arrange = layoutOf(log.sensor.spec);
  log.parse = [spec = log.sensor.spec, images = log.table.parent_path() / "data"](const TableReader& row) {
    LoggedSample sample{parseEurocRow(row, spec)};
    if (pixelsIn(sample.reading) != nullptr) sample.image_file = images / row.cell(1);
    return sample;
  };
}

void calibrateFromSensorYaml(SensorLog& log, const Settings& overrides) {
  const std::filesystem::path file = log.table.parent_path() / "sensor.yaml";
  Settings yaml{.origin = Settings::Origin::kForeign, .place = file.string()};
  if (isPresent(file)) {
    yaml = loadSettings(file, Settings::Origin::kForeign);
  } else if (overrides.children.empty()) {
    yaml.fail(
        fmt::format("the calibration of {0} is missing. Add that file, give sensors.{0} in a configuration, or "
                    "leave {0} out with --sensors",
                    log.sensor.name));
  }
  overlayKeys(yaml, overrides);
  configureSensor(yaml, log.sensor);
  useEurocRows(log);
}

}  // namespace

FolderListing listEurocFolder(const std::filesystem::path& mav0) {
  FolderListing listing;
  for (const std::filesystem::path& folder : subfolders(mav0)) {
    const std::string name = folder.filename();
    if (!isPresent(folder / "data.csv") && !isPresent(folder / "sensor.yaml")) continue;
    const std::string type = declaredType(folder);
    std::optional<SensorSpec> spec = specOfType(type);
    if (!spec) spec = specOfName(name);
    if (spec) {
      const auto open = [sensor = Sensor{name, *spec}, folder] {
        SensorLog log{sensor, folder / "data.csv"};
        useEurocRows(log);
        return log;
      };
      listing.sensors.push_back({name, open, calibrateFromSensorYaml});
    } else if (std::ranges::none_of(kTruthFolders, [&](auto stem) { return name.starts_with(stem); })) {
      listing.notices.push_back(fmt::format("{} is passed over: {}", folder.string(),
                                            type.empty() ? "it has no readable sensor.yaml with a sensor_type"
                                                         : fmt::format("sensor_type {} is not known", excerpt(type))));
    }
  }
  return listing;
}

}  // namespace reckon
