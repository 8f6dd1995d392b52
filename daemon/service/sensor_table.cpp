#include "daemon/service/sensor_table.h"

#include <algorithm>
#include <cctype>
#include <utility>

#include <fmt/format.h>

#include "drivers/calibration/sensor_settings.h"
#include "drivers/live_drivers.h"
#include "drivers/text/words.h"
#include "drivers/wire/rig_message.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

constexpr std::size_t kLongestName = 32;

void checkName(const Settings& keys) {
  const auto is_plain = [](unsigned char letter) {
    return std::isalnum(letter) != 0 || letter == '_' || letter == '-';
  };
  if (keys.key.empty() || keys.key.size() > kLongestName || !std::ranges::all_of(keys.key, is_plain)) {
    keys.fail(fmt::format("'{}' cannot name a sensor; use up to {} letters, digits, _ and -", excerpt(keys.key),
                          kLongestName));
  }
}

template <typename... Specs>
std::string typeNames(const std::variant<Specs...>& /*any_spec*/) {
  return fmt::format("{}", fmt::join(std::array{Specs::kType...}, ", "));
}

Sensor blankSensor(SettingsReader& reader, const std::optional<Sensor>& calibration) {
  const Settings& keys = reader.currentSection();
  reader.alias("type", "sensor_type");
  const Settings* type = reader.take("type");
  if (calibration && (type == nullptr || equalIgnoringCase(type->text, calibration->type()))) return *calibration;
  const std::string rule = "it must be one of: " + typeNames(SensorSpec());
  if (type == nullptr) keys.fail(fmt::format("{}.type is missing; {}", keys.full_key, rule));
  const std::optional<SensorSpec> spec = specOfType(type->text);
  if (!spec) type->refuse(rule);
  return {.spec = *spec};
}

/// Null for the ingest socket.
const Driver* deviceDriver(const Settings* name) {
  if (name == nullptr || equalIgnoringCase(name->text, kIngestDriver)) return nullptr;
  std::vector<std::string_view> names = {kIngestDriver};
  for (const Driver& driver : liveDrivers()) {
    if (equalIgnoringCase(name->text, driver.name)) return &driver;
    names.push_back(driver.name);
  }
  name->refuse(fmt::format("it must be one of: {}", fmt::join(names, ", ")));
}

bool isSameCalibration(Sensor a, const Sensor& b) {
  a.state = b.state;
  a.revision = b.revision;
  return toMessage(a).SerializeAsString() == toMessage(b).SerializeAsString();
}

}  // namespace

void SensorTable::configure(const Rig& input_rig, const std::vector<Settings>& sections) {
  const Rig before = rig_;
  for (const SensorId id : present()) {
    if (feeders_[id].is_configured || id < input_rig.sensors.size()) rig_.sensors[id].state = Sensor::State::kRemoved;
  }
  input_rig_ = input_rig;
  for (std::size_t id = 0; id < input_rig.sensors.size(); ++id) {
    if (input_rig[id].state != Sensor::State::kRemoved && rig_.find(input_rig[id].name)) continue;
    put(id, input_rig[id], {});
  }
  ConfigErrors errors;
  for (const Settings& keys : sections) {
    // The configuration's own entry stands in for the input's sensor of that name, and for one that was added.
    if (rig_.find(keys.key)) remove(keys.key);
    errors.attempt([&] { addOwn(keys, std::nullopt, true); });
  }
  errors.throwIfAny();
  for (const Sensor& sensor : before.sensors) {
    if (sensor.state == Sensor::State::kDisabled && rig_.find(sensor.name)) setEnabled(sensor.name, false);
  }
}

void SensorTable::add(const Settings& keys, const std::optional<Sensor>& calibration) {
  if (rig_.find(keys.key)) throw ConfigError(fmt::format("there is a sensor named {} already", keys.key));
  const std::optional<SensorId> input_id = input_rig_.find(keys.key);
  if (!input_id || calibration || keys.find("driver") != nullptr) return addOwn(keys, calibration, false);

  SettingsReader reader(keys);
  Sensor sensor = input_rig_[*input_id];
  if (const Settings* type = reader.take("type"); type != nullptr && !equalIgnoringCase(type->text, sensor.type())) {
    return addOwn(keys, calibration, false);
  }
  readSensorKeys(reader, sensor);
  reader.refuseUnknownKeys();
  sensor.state = Sensor::State::kEnabled;
  put(*input_id, std::move(sensor), {});
}

void SensorTable::remove(const std::string& name) { rig_.sensors[idOf(name)].state = Sensor::State::kRemoved; }

void SensorTable::setEnabled(const std::string& name, bool enabled) {
  rig_.sensors[idOf(name)].state = enabled ? Sensor::State::kEnabled : Sensor::State::kDisabled;
}

std::vector<SensorId> SensorTable::present() const {
  std::vector<SensorId> ids;
  for (std::size_t id = 0; id < rig_.sensors.size(); ++id) {
    if (rig_[id].state != Sensor::State::kRemoved) ids.push_back(id);
  }
  return ids;
}

SensorId SensorTable::idOf(const std::string& name) const {
  if (const std::optional<SensorId> id = rig_.find(name)) return *id;
  std::vector<std::string_view> names;
  for (const SensorId id : present()) names.push_back(rig_[id].name);
  if (names.empty()) names = {"none"};
  throw ConfigError(fmt::format("there is no sensor named {}; there are: {}", excerpt(name), fmt::join(names, ", ")));
}

void SensorTable::addOwn(const Settings& keys, const std::optional<Sensor>& calibration, bool is_configured) {
  checkName(keys);
  Sensor sensor;
  Feeder feeder;
  readAllKeys(keys, [&](SettingsReader& reader) {
    sensor = blankSensor(reader, calibration);
    sensor.name = keys.key;
    sensor.state = Sensor::State::kEnabled;
    feeder = {kIngestDriver, deviceDriver(reader.take("driver")), {}, keys, is_configured};
    const bool is_calibrated = calibration && calibration->type() == sensor.type();
    if (!is_calibrated && feeder.device_driver != nullptr && feeder.device_driver->default_mount != nullptr) {
      sensor.T_body_sensor = feeder.device_driver->default_mount(sensor.spec);
    }
    readSensorKeys(reader, sensor);
    if (feeder.device_driver != nullptr) {
      feeder.driver = feeder.device_driver->name;
      feeder.address = feeder.device_driver->read_keys(reader, sensor);
    }
  });
  const SensorId id = placeFor(sensor);
  put(id, std::move(sensor), std::move(feeder));
}

/// Its own earlier place, so that a stage that knew it takes it back; else a new one; else that of any that is gone.
SensorId SensorTable::placeFor(const Sensor& sensor) const {
  std::optional<SensorId> vacant;
  for (std::size_t id = input_rig_.sensors.size(); id < rig_.sensors.size(); ++id) {
    if (rig_[id].state != Sensor::State::kRemoved) continue;
    if (rig_[id].name == sensor.name && rig_[id].type() == sensor.type()) return id;
    if (!vacant) vacant = id;
  }
  if (rig_.sensors.size() < kMaxSensors) return static_cast<SensorId>(rig_.sensors.size());
  if (!vacant) throw ConfigError(fmt::format("there may be {} sensors at most", kMaxSensors));
  return *vacant;
}

void SensorTable::put(SensorId id, Sensor sensor, Feeder feeder) {
  const bool is_new = id >= rig_.sensors.size();
  sensor.revision = !is_new && isSameCalibration(sensor, rig_[id]) ? rig_[id].revision : ++revisions_;
  if (is_new) {
    rig_.sensors.resize(id + 1);
    feeders_.resize(id + 1);
  }
  rig_.sensors[id] = std::move(sensor);
  feeders_[id] = std::move(feeder);
}

}  // namespace reckon
