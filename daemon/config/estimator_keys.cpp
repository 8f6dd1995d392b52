#include "daemon/config/estimator_keys.h"

#include <yaml-cpp/emitter.h>

#include "daemon/config/saved_state_yaml.h"
#include "drivers/text/settings_reader.h"

namespace reckon {
namespace {

constexpr const char* kSavedSection = "saved";

void emit(const Settings& value, YAML::Emitter& out) {
  if (value.kind == Settings::Kind::kScalar) {
    out << value.text;
    return;
  }
  const bool is_map = value.kind == Settings::Kind::kMap;
  out << YAML::Flow << (is_map ? YAML::BeginMap : YAML::BeginSeq);
  for (const Settings& child : value.children) {
    if (is_map) out << child.key;
    emit(child, out);
  }
  out << (is_map ? YAML::EndMap : YAML::EndSeq);
}

Settings sectionsOf(const Settings& configuration, std::initializer_list<std::string_view> keys) {
  Settings sections;
  for (const std::string_view key : keys) {
    if (const Settings* section = configuration.find(key)) sections.children.push_back(*section);
  }
  return sections;
}

Settings estimatorSections(const Settings& configuration) {
  return sectionsOf(configuration, {"sync", "tracker", "local", "global"});
}

}  // namespace

std::string toYaml(const Settings& settings) {
  YAML::Emitter out;
  emit(settings, out);
  return out.c_str();
}

std::string sectionsAsYaml(const Settings& configuration, std::initializer_list<std::string_view> keys) {
  return toYaml(sectionsOf(configuration, keys));
}

std::string estimatorKeys(const Settings& configuration, const SavedState& saved) {
  Settings sections = estimatorSections(configuration);
  if (saved.datum || !saved.estimates.empty()) {
    sections.children.emplace_back(parseSettings(toYaml(saved), kSavedSection)).key = kSavedSection;
  }
  return toYaml(sections);
}

PipelineOptions optionsOver(const std::string& recorded_keys, const Settings& configuration) {
  Settings settings = parseSettings(recorded_keys, "the recording's configuration");
  settings.merge(estimatorSections(configuration));
  PipelineOptions options;
  readAllKeys(settings, [&](SettingsReader& reader) {
    options.describe(reader);
    if (const Settings* saved = reader.take(kSavedSection)) options.saved = savedStateOf(*saved);
  });
  return options;
}

}  // namespace reckon
