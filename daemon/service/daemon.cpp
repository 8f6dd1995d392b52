#include "daemon/service/daemon.h"

#include <cstdlib>
#include <utility>

#include <fmt/core.h>

#include "daemon/bus/messages.h"
#include "daemon/config/estimator_keys.h"
#include "daemon/process/process.h"
#include "daemon/service/input.h"
#include "daemon/service/input_thread.h"
#include "daemon/service/pose_requests.h"
#include "daemon/service/verdict.h"
#include "drivers/wire/rig_message.h"
#include "estimator/core/errors.h"
#include "proto/endpoints.h"

namespace reckon {
namespace {

Rig rigOfInput(const std::unique_ptr<Source>& input) { return input ? input->rig() : Rig(); }

/// `fallback` stands in if there is none.
std::filesystem::path stateDirectory(const Configuration& configuration, const std::filesystem::path& fallback = {}) {
  if (!configuration.state_directory.empty()) return configuration.state_directory;
  const char* variable = std::getenv("STATE_DIRECTORY");
  const std::string_view list = variable != nullptr ? variable : "";
  const std::string_view first = list.substr(0, list.find(':'));
  return first.empty() ? fallback : std::filesystem::path(first);
}

/// Errors in a request's keys have no file or flag to point to.
void forgetPlaces(Settings& settings) {
  settings.place.clear();
  for (Settings& child : settings.children) forgetPlaces(child);
}

}  // namespace

Blueprint::Blueprint(const ConfigurationSources& sources) {
  ConfigErrors errors;
  configuration = loadConfiguration(sources, errors);
  log::setLevel(configuration.log_level);
  errors.attempt([&] { access.emplace(configuration.bus); });
  errors.attempt([&] { geoid = openGeoid(configuration.geoid_file); });
  errors.attempt([&] { input = openInput(configuration); });
  errors.attempt([&] {
    sensors.configure(rigOfInput(input), ownSensors(configuration));
    planDevices(sensors);
  });
  errors.throwIfAny();
  const StagePlan plan = chooseStages(sensors.rig(), configuration.pipeline);
  // Without an input, sensors may yet be added.
  if (!plan.givesPoses() && input) throw ConfigError(plan.no_pose_because);
  for (const std::string& line : explain(plan)) plan.givesPoses() ? log::info(line) : log::warning(line);
  if (!geoid && plan.hasGlobal()) log::warning(fmt::format("heights above sea level are left out: {}", kNoGeoidAdvice));
}

Daemon::Daemon(Blueprint blueprint, zmq::context_t& context, const std::filesystem::path& runtime_directory)
    : configuration_(std::move(blueprint.configuration)),
      first_settings_(configuration_.settings),
      sensors_(std::move(blueprint.sensors)),
      input_(std::move(blueprint.input)),
      bus_(context, dataEndpoint(runtime_directory), *blueprint.access),
      publisher_(bus_, configuration_.record, stateDirectory(configuration_, runtime_directory),
                 std::move(blueprint.geoid)),
      state_(stateDirectory(configuration_), estimatorKeys(configuration_.settings),
             [this](const Event& event) { publisher_.event(event); }),
      pipeline_(sensors_.rig(), planner(configuration_), Pacing::kLive, publisher_),
      control_(pipeline_.openInlet()),
      ingest_inlet_(pipeline_.openInlet()),
      input_inlet_(pipeline_.openInlet()),
      ingest_(context, ingestEndpoint(runtime_directory), *blueprint.access, *ingest_inlet_),
      devices_(pipeline_) {
  state_.setRig(sensors_.rig());
  publisher_.change({.rig = sensors_.rig(), .configuration = estimatorKeys(configuration_.settings, state_.loaded())});
  try {
    if (configuration_.record.at_start) publisher_.recorder().start("");
  } catch (const std::exception& error) {
    tell(Event::Kind::kWarning, fmt::format("there is no recording: {}", error.what()));
  }
  publisher_.setAutopilot(configuration_.mavlink);
  feed(planDevices(sensors_));
  if (input_) input_thread_ = startInputThread(*input_, *input_inlet_, configuration_.input.speed);
}

Daemon::~Daemon() {
  keepState();
  state_.flush();
}

Planner Daemon::planner(const Configuration& configuration) const {
  PipelineOptions options = configuration.pipeline;
  options.saved = state_.loaded();
  return plannerFor(options);
}

void Daemon::keepState() {
  state_.update(pipeline_.health().stage(Stage::kLocal).status, publisher_.lastPublished().datum());
}

v1::Reply Daemon::answer(const v1::Request& request, Caller caller) {
  v1::Reply reply;
  if (request.has_status()) {
    *reply.mutable_status() = status();
  } else if (request.has_rig()) {
    *reply.mutable_rig() = toMessage(sensors_.rig());
  } else if (request.has_pose()) {
    const std::string& name = request.pose().sensor();
    const Sensor* sensor = name.empty() ? nullptr : &sensors_.rig()[sensors_.idOf(name)];
    *reply.mutable_pose() = requestedPose(request.pose(), sensor, publisher_.history());
  } else {
    reply.mutable_done()->set_message(asUtf8(carryOut(request, caller)));
  }
  return reply;
}

std::string Daemon::carryOut(const v1::Request& request, Caller caller) {
  SensorTable sensors = sensors_;
  std::string done;
  switch (request.command_case()) {
    case v1::Request::kAddSensor:
      return addSensor(request.add_sensor());
    case v1::Request::kRemoveSensor:
      sensors.remove(request.remove_sensor().name());
      done = request.remove_sensor().name() + " is removed";
      break;
    case v1::Request::kDisableSensor:
      sensors.setEnabled(request.disable_sensor().name(), false);
      done = request.disable_sensor().name() + " is disabled";
      break;
    case v1::Request::kEnableSensor:
      sensors.setEnabled(request.enable_sensor().name(), true);
      done = request.enable_sensor().name() + " is enabled";
      break;
    case v1::Request::kReset:
      control_->change({.reset = true});
      return "the estimator starts afresh";
    case v1::Request::kSetPose:
      return setPose(request.set_pose());
    case v1::Request::kStartRecording:
      return startRecording(request.start_recording(), caller);
    case v1::Request::kStopRecording:
      publisher_.recorder().stop();
      return "recorded " + publisher_.recorder().status().file();
    default:
      throw ConfigError(fmt::format("the request has no command that reckond {} knows", version()));
  }
  commit(std::move(sensors));
  tell(Event::Kind::kNotice, done);
  return done;
}

std::string Daemon::addSensor(const v1::AddSensorRequest& request) {
  Settings keys{.key = request.name(), .full_key = "sensors." + request.name()};
  for (const std::string& assignment : request.settings()) keys.set(assignment);
  forgetPlaces(keys);
  SensorTable sensors = sensors_;
  sensors.add(keys, request.has_calibration() ? std::optional(sensorOf(request.calibration())) : std::nullopt);
  commit(std::move(sensors));
  const SensorId id = sensors_.rig().find(request.name()).value();
  std::string done = fmt::format("{} is added, and fed by {}", request.name(), sensors_.feeder(id).driver);
  tell(Event::Kind::kNotice, done);
  return done;
}

std::string Daemon::startRecording(const v1::StartRecordingRequest& request, Caller caller) {
  std::filesystem::path file = request.file();
  if (configuration_.record.directory.empty()) {
    if (caller != Caller::kLocal) throw ConfigError("record.directory is not set, so only a local client may record");
    if (!file.empty()) file = request.working_directory() / file;
  }
  return "recording to " + publisher_.recorder().start(file).string();
}

std::string Daemon::setPose(const v1::SetPoseRequest& request) {
  constexpr std::chrono::seconds kLongestWait(1);
  const ManualAlignment manual_alignment = manualAlignmentFor(request, publisher_.history());
  control_->change({.manual_alignment = manual_alignment});
  publisher_.history().await(manual_alignment.T_map_odom, kLongestWait);
  return "the pose in `map` is set, until a position fix overrules it";
}

std::set<std::string> Daemon::reload(const ConfigurationSources& sources) {
  if (loadSettings(sources.file).children.empty()) {
    throw ConfigError(fmt::format("{} is empty; `sensors: {{}}` would remove every sensor", sources.file.string()));
  }
  ConfigErrors errors;
  Configuration configuration = loadConfiguration(sources, errors);
  configuration.input = configuration_.input;
  configuration.simulator = configuration_.simulator;
  configuration.bus = configuration_.bus;
  configuration.state_directory = configuration_.state_directory;
  SensorTable sensors = sensors_;
  errors.attempt([&] {
    sensors.configure(rigOfInput(openInput(configuration)), ownSensors(configuration));
    planDevices(sensors);
  });
  errors.throwIfAny();
  const Access access(configuration.bus);
  for (const std::string_view key : {"input", "simulator", "bus", "state", "geoid"}) {
    if (sectionsAsYaml(configuration.settings, {key}) == sectionsAsYaml(first_settings_, {key})) continue;
    tell(Event::Kind::kWarning, fmt::format("`{}` has changed, which takes a restart", key));
  }
  if (const std::string keys = estimatorKeys(configuration.settings); keys != estimatorKeys(configuration_.settings)) {
    state_.setKeys(keys);
    commit(std::move(sensors), {.configuration = estimatorKeys(configuration.settings, state_.loaded())},
           planner(configuration));
  } else {
    commit(std::move(sensors));
  }
  configuration_ = std::move(configuration);
  log::setLevel(configuration_.log_level);
  publisher_.recorder().setOptions(configuration_.record);
  publisher_.setAutopilot(configuration_.mavlink);
  return access.allowed_keys;
}

void Daemon::commit(SensorTable sensors, Change change, Planner planner) {
  DevicePlan devices = planDevices(sensors);
  devices_.stopAllBut(devices);
  sensors_ = std::move(sensors);
  state_.setRig(sensors_.rig());
  change.rig = sensors_.rig();
  control_->change(std::move(change), std::move(planner));
  feed(std::move(devices));
}

void Daemon::feed(DevicePlan devices) {
  IngestSocket::Sensors ingested;
  for (const SensorId id : sensors_.present()) {
    if (sensors_.feeder(id).driver == kIngestDriver) ingested[sensors_.rig()[id].name] = id;
  }
  ingest_.setSensors(std::move(ingested));
  devices_.start(std::move(devices));
}

void Daemon::publishStatus() {
  v1::Status message = status();
  meter_.tick(message);
  publisher_.status(std::move(message));
  keepState();
}

v1::Status Daemon::status() {
  v1::Status message = toMessage(pipeline_.health());
  message.set_resets(publisher_.resetCounter());
  meter_.fill(message);
  // The pipeline lists the same sensors, in the same order.
  auto sensor = message.mutable_sensors()->begin();
  for (const SensorId id : sensors_.present()) (sensor++)->set_driver(std::string(sensors_.feeder(id).driver));
  *message.mutable_recording() = publisher_.recorder().status();
  for (const auto& [reason, count] : ingest_.rejected()) (*message.mutable_ingest_rejected())[reason] = count;
  publisher_.lastPublished().fill(message);
  *message.mutable_health() = judgeHealth(message);
  return message;
}

}  // namespace reckon
