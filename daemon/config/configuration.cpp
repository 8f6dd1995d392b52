#include "daemon/config/configuration.h"

#include <algorithm>
#include <cctype>
#include <sstream>

#include "drivers/calibration/calibration_files.h"
#include "drivers/text/settings_reader.h"
#include "estimator/core/errors.h"
#include "estimator/geodesy/map_frame.h"

namespace reckon {
namespace {

void resolveInput(const Settings& settings, InputOptions& input) {
  const bool is_recording = input.type == InputOptions::Type::kRecording;
  if (is_recording && input.path.empty()) settings.fail("input.type is recording, so input.path must name one");
  if (!input.path.empty()) {
    if (!is_recording) settings.find("path")->refuse("it needs input.type to be recording");
    input.path = settings.find("path")->asPath();
  }
  if (!input.sensors.empty() && !is_recording) {
    settings.find("sensors")->refuse("it needs input.type to be recording; the simulator has its own switches");
  }
  if (!input.truth_file.empty()) {
    const Settings& truth_file = *settings.find("truth_file");
    if (input.type != InputOptions::Type::kSimulator) truth_file.refuse("it needs input.type to be simulator");
    input.truth_file = truth_file.asPath();
  }
}

void resolvePath(const Settings& settings, std::string_view section, std::string_view key, std::string& path) {
  if (!path.empty()) path = settings.find(section)->find(key)->asPath();
}

void checkDatum(const Settings& datum) {
  try {
    Geodetic::parse(datum.text);
  } catch (const ConfigError& error) {
    datum.fail(datum.full_key + ": " + error.what());
  }
}

/// `global.datum` as a list becomes the text that the stages read.
void spellOutDatum(Settings& settings) {
  const Settings* global = settings.find("global");
  const Settings* list = global != nullptr ? global->find("datum") : nullptr;
  if (list == nullptr || list->kind != Settings::Kind::kList) return;
  Settings text = *list;
  text.kind = Settings::Kind::kScalar;
  text.children.clear();
  for (const Settings& item : list->children) text.text += (text.text.empty() ? "" : ",") + item.text;
  settings.merge({.children = {Settings{.key = global->key, .children = {text}}}});
}

/// Topics and frames must be names that ROS takes, and no two the same.
void checkRos2Names(const Settings& section, const Ros2Options& options, ConfigErrors& errors) {
  const std::vector<std::string> names = {options.initial_pose_topic, options.odometry_topic,    options.global_topic,
                                          options.fix_topic,          options.diagnostics_topic, options.map_frame,
                                          options.odom_frame,         options.base_frame};
  const auto is_plain = [](unsigned char letter) {
    return std::isalnum(letter) != 0 || letter == '_' || letter == '/';
  };
  for (const Settings& name : section.children) {
    const bool is_topic = name.key.ends_with("_topic");
    if (!is_topic && !name.key.ends_with("_frame")) continue;
    errors.attempt([&] {
      if (name.text.empty() && (is_topic || name.key == "base_frame")) return;
      if (name.text.empty() || name.text.starts_with('/') != is_topic || name.text.ends_with('/') ||
          !std::ranges::all_of(name.text, is_plain)) {
        name.refuse(is_topic ? "it must begin with /, and have only letters, digits, _ and /"
                             : "it must have only letters, digits, _ and /, and not begin with /");
      }
      if (std::ranges::count(names, name.text) > 1) name.refuse("another key has that name too");
    });
  }
}

void checkAcrossKeys(const Settings& settings, Configuration& configuration, ConfigErrors& errors) {
  if (const Settings* mavlink = settings.find("mavlink")) {
    errors.attempt([&] { configuration.mavlink.check(*mavlink, configuration.sensors); });
  }
  if (const Settings* ros2 = settings.find("ros2")) checkRos2Names(*ros2, configuration.ros2, errors);
  if (std::string& datum = configuration.pipeline.global.shared.datum; !datum.empty()) {
    if (!errors.attempt([&] { checkDatum(*settings.find("global")->find("datum")); })) datum.clear();
  }
  if (configuration.record.at_start && configuration.record.directory.empty()) {
    errors.attempt([&] { settings.find("record")->find("at_start")->refuse("it needs record.directory"); });
  }
}

}  // namespace

void InputOptions::describe(OptionVisitor& visit) {
  visit.choice("type", type, {"none", "simulator", "recording"},
               "What feeds the daemon besides live devices and the ingest socket.");
  visit.text("path", path, "The recording, in any format that `reckon run` reads.");
  visit.text("sensors", sensors, "The recording's sensors to keep, such as `cam0,imu0`. If empty, all.");
  visit.number("speed", speed, {0.01, 1000}, "Seconds of data for each second of real time.");
  visit.text("truth_file", truth_file, "A TUM file to which the simulator writes the body's true poses.");
}

void Configuration::describe(OptionVisitor& visit) {
  visit.nested("input", input);
  visit.nested("bus", bus);
  visit.nested("record", record);
  visit.nested("mavlink", mavlink);
  visit.nested("ros2", ros2);
  visit.section("state", [&] {
    visit.text("directory", state_directory,
               "Where the daemon keeps what must outlive it. If empty, systemd's `$STATE_DIRECTORY`. With neither, "
               "only the reset counter is kept, in the runtime directory.");
  });
  visit.section("geoid", [&] {
    visit.text("file", geoid_file, "The heights of sea level, as a GTX grid. If empty, EGM96 from Debian's proj-data.");
  });
  visit.section("log", [&] {
    visit.choice("level", log_level, {"info", "warning", "error"}, "The least that is written to standard error.");
  });
  pipeline.describe(visit);
  visit.nested("simulator", simulator);
}

Configuration loadConfiguration(const ConfigurationSources& sources) {
  ConfigErrors errors;
  Configuration configuration = loadConfiguration(sources, errors);
  errors.throwIfAny();
  return configuration;
}

Configuration loadConfiguration(const ConfigurationSources& sources, ConfigErrors& errors) {
  LayeredSettings layers = loadLayeredSettings(sources.file, sources.calibration_files, sources.assignments);
  Settings& settings = layers.settings;
  spellOutDatum(settings);

  Configuration configuration;
  SettingsReader reader(settings, &errors);
  configuration.describe(reader);
  if (const Settings* sensors = reader.take("sensors")) configuration.sensors = *sensors;
  reader.refuseUnknownKeys();
  checkAcrossKeys(settings, configuration, errors);
  if (const Settings* input = settings.find("input")) {
    const auto read_input = [&] {
      readOptions(*input, configuration.input);
      resolveInput(*input, configuration.input);
    };
    if (!errors.attempt(read_input)) errors.throwIfAny();
  }
  for (const std::string& note : layers.notes) {
    if (configuration.log_level == log::Level::kInfo) log::info(note);
  }
  resolvePath(settings, "bus", "secret_key_file", configuration.bus.secret_key_file);
  resolvePath(settings, "bus", "allowed_keys_file", configuration.bus.allowed_keys_file);
  resolvePath(settings, "record", "directory", configuration.record.directory);
  resolvePath(settings, "state", "directory", configuration.state_directory);
  resolvePath(settings, "geoid", "file", configuration.geoid_file);
  configuration.settings = std::move(settings);
  return configuration;
}

std::vector<std::string> splitNames(std::string_view list) {
  std::string spaced(list);
  std::replace(spaced.begin(), spaced.end(), ',', ' ');
  std::istringstream words(spaced);
  std::vector<std::string> names;
  for (std::string name; words >> name;) names.push_back(name);
  return names;
}

}  // namespace reckon
