#include "daemon/config/estimator_keys.h"

#include <yaml-cpp/emitter.h>

#include "drivers/text/settings_reader.h"

namespace reckon {
namespace {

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

std::string estimatorKeys(const Settings& configuration) { return toYaml(estimatorSections(configuration)); }

PipelineOptions optionsOver(const std::string& recorded_keys, const Settings& configuration) {
  Settings settings = parseSettings(recorded_keys, "the recording's configuration");
  settings.merge(estimatorSections(configuration));
  PipelineOptions options;
  readOptions(settings, options);
  return options;
}

}  // namespace reckon
