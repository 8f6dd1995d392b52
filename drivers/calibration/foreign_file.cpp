#include "drivers/calibration/foreign_file.h"

#include <algorithm>

#include <fmt/format.h>

#include "drivers/calibration/mounting.h"
#include "drivers/calibration/settings_builder.h"
#include "drivers/text/settings_reader.h"
#include "drivers/text/words.h"
#include "estimator/sensors/sensor_types.h"

namespace reckon {

ForeignFile::ForeignFile(const std::filesystem::path& file) : root_(loadSettings(file, Settings::Origin::kForeign)) {}

const Settings* ForeignFile::take(const Settings& map, std::string_view key) {
  entered_.insert(&map);
  const Settings* value = map.find(key);
  taken_.insert(value);
  return value;
}

const Settings& ForeignFile::need(const Settings& map, std::string_view key) {
  const Settings* value = take(map, key);
  if (value == nullptr) map.fail(fmt::format("{}{}{} is missing", map.full_key, map.full_key.empty() ? "" : ".", key));
  return *value;
}

std::vector<double> ForeignFile::needNumbers(const Settings& map, std::initializer_list<std::string_view> keys) {
  std::vector<double> values;
  for (const std::string_view key : keys) values.push_back(finiteNumber(need(map, key)));
  return values;
}

double ForeignFile::number(std::string_view key, double otherwise) {
  const Settings* value = take(key);
  return value != nullptr ? finiteNumber(*value) : otherwise;
}

std::string ForeignFile::ignoredKeysNote() const {
  std::vector<std::string> keys;
  findIgnored(root_, keys);
  return keys.empty() ? "" : fmt::format("{}: these keys are ignored: {}", root_.place, fmt::join(keys, ", "));
}

void ForeignFile::findIgnored(const Settings& map, std::vector<std::string>& keys) const {
  for (const Settings& child : map.children) {
    if (entered_.contains(&child)) {
      findIgnored(child, keys);
    } else if (!taken_.contains(&child) && std::ranges::count(keys, excerpt(child.key)) == 0) {
      keys.push_back(excerpt(child.key));
    }
  }
}

Settings& Translation::sensor(std::string_view name, std::string_view type, const Settings& source) {
  Settings& section = sensorSection(sensors, name, source);
  put(section, textSetting("sensor_type", std::string(type), section));
  return section;
}

Settings& Translation::anchorImu(const Settings& source) {
  Settings& imu = sensor(kFirstImu, ImuSpec::kType, source);
  if (imu.find("T_BS") == nullptr) mountOn(imu, kFirstImu, Pose(), source);
  return imu;
}

void Translation::noteIgnoredKeys(const ForeignFile& file) {
  std::string note = file.ignoredKeysNote();
  if (!note.empty() && std::ranges::count(notes, note) == 0) notes.push_back(std::move(note));
}

std::vector<double> readMatrix(const Settings& matrix, std::size_t count) {
  const Settings* data = matrix.find("data");
  const Settings& list = data != nullptr ? *data : matrix;
  std::vector<double> values = readNumbers(list);
  if (values.size() != count) list.refuse(fmt::format("it must hold {} numbers, and has {}", count, values.size()));
  return values;
}

}  // namespace reckon
