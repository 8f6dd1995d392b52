#include "daemon/config/saved_state_yaml.h"

#include <fmt/format.h>

#include "drivers/text/settings_reader.h"

namespace reckon {
namespace {

std::vector<Settings> entriesOf(const Settings& map, std::string_view key) {
  const Settings* section = map.find(key);
  return section != nullptr ? section->children : std::vector<Settings>();
}

}  // namespace

std::string toYaml(const SavedState& state) {
  std::string yaml;
  if (const std::optional<Geodetic>& datum = state.datum) {
    yaml += fmt::format("datum: {},{},{}\n", datum->latitude_deg, datum->longitude_deg, datum->height_m);
  }
  yaml += "estimates:\n";
  for (const auto& [name, value, sigma] : state.estimates)
    yaml += fmt::format("  {:?}: [{}, {}]\n", name, value, sigma);
  yaml += "sensors:\n";
  for (const auto& [name, fingerprint] : state.sensors) yaml += fmt::format("  {:?}: {}\n", name, fingerprint);
  return yaml;
}

SavedState savedStateOf(const Settings& map) {
  SavedState state;
  if (const Settings* datum = map.find("datum")) state.datum = Geodetic::parse(datum->text);
  for (const Settings& estimate : entriesOf(map, "estimates")) {
    const std::vector<double> numbers = readNumbers(estimate);
    if (numbers.size() != 2) estimate.refuse("it must be a value and its standard deviation");
    state.estimates.push_back({estimate.key, numbers[0], numbers[1]});
  }
  for (const Settings& sensor : entriesOf(map, "sensors")) {
    const double fingerprint = finiteNumber(sensor);
    if (fingerprint < 0 || fingerprint > UINT32_MAX) sensor.refuse("it must be a checksum");
    state.sensors[sensor.key] = static_cast<std::uint32_t>(fingerprint);
  }
  return state;
}

}  // namespace reckon
