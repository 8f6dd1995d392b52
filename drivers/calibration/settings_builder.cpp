#include "drivers/calibration/settings_builder.h"

#include <fmt/core.h>

#include "drivers/text/words.h"

namespace reckon {
namespace {

Settings derivedSetting(Settings::Kind kind, std::string_view key, const Settings& source) {
  return {.kind = kind,
          .origin = Settings::Origin::kForeign,
          .key = std::string(key),
          .full_key = source.full_key.empty() ? std::string(key) : source.full_key,
          .place = source.place,
          .folder = source.folder};
}

}  // namespace

Settings textSetting(std::string_view key, std::string text, const Settings& source) {
  Settings setting = derivedSetting(Settings::Kind::kScalar, key, source);
  setting.text = std::move(text);
  return setting;
}

Settings numbersSetting(std::string_view key, const std::vector<double>& values, const Settings& source) {
  Settings list = derivedSetting(Settings::Kind::kList, key, source);
  for (const double value : values) list.children.push_back(textSetting({}, fmt::format("{}", value), list));
  return list;
}

Settings poseSetting(std::string_view key, const Pose& pose, const Settings& source) {
  const Matrix4 by_rows = pose.matrix().transpose();
  return numbersSetting(key, {by_rows.data(), by_rows.data() + by_rows.size()}, source);
}

void put(Settings& map, Settings value) {
  std::erase_if(map.children, [&](const Settings& child) { return equalIgnoringCase(child.key, value.key); });
  map.children.push_back(std::move(value));
}

void putAs(Settings& map, std::string_view key, const Settings* value) {
  if (value == nullptr) return;
  Settings copy = *value;
  copy.key = key;
  put(map, std::move(copy));
}

Settings& sensorSection(Settings& sensors, std::string_view name, const Settings& source) {
  if (const Settings* section = sensors.find(name)) return sensors.children[section - sensors.children.data()];
  Settings& section = sensors.children.emplace_back(derivedSetting(Settings::Kind::kMap, name, source));
  section.full_key = fmt::format("sensors.{}", name);
  return section;
}

void overlayKeys(Settings& section, const Settings& overrides) {
  if (overrides.kind != Settings::Kind::kMap) overrides.refuse("it must be a section with keys under it");
  for (const Settings& value : overrides.children) put(section, value);
}

void overlaySensors(Settings& sensors, const Settings& overrides) {
  if (overrides.kind != Settings::Kind::kMap) overrides.refuse("it must be a section with keys under it");
  for (const Settings& upper : overrides.children) {
    Settings& section = sensorSection(sensors, upper.key, upper);
    overlayKeys(section, upper);
    if (upper.origin == Settings::Origin::kForeign) continue;
    section.origin = upper.origin;
    section.place = upper.place;
  }
}

}  // namespace reckon
