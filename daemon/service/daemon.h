#pragma once

#include <memory>
#include <optional>
#include <thread>

#include "daemon/bus/ingest_socket.h"
#include "daemon/config/configuration.h"
#include "daemon/service/device_threads.h"
#include "daemon/service/load_meter.h"
#include "daemon/service/publisher.h"
#include "daemon/service/state_keeper.h"
#include "drivers/source.h"
#include "reckon/v1/control.pb.h"

namespace reckon {

/// All that can be checked of a configuration without touching a socket or a device.
struct Blueprint {
  /// Throws what the daemon would, with every error of the configuration at once.
  explicit Blueprint(const ConfigurationSources& sources);

  Configuration configuration;
  std::optional<Access> access;  ///< Always set.
  std::optional<Geoid> geoid;
  std::unique_ptr<Source> input;  ///< May be null.
  SensorTable sensors;
};

/// The running estimator, all that feeds it, and what can be asked of it. The main thread makes every call. A change
/// that is refused throws, and leaves everything as it was.
class Daemon {
 public:
  /// Whether a request came through the runtime directory, and so from someone who may name any path.
  enum class Caller { kLocal, kRemote };

  Daemon(Blueprint blueprint, zmq::context_t& context, const std::filesystem::path& runtime_directory);
  ~Daemon();

  v1::Reply answer(const v1::Request& request, Caller caller);

  /// Takes over a configuration's sensors and options. Gives the keys that it now allows.
  std::set<std::string> reload(const ConfigurationSources& sources);

  void publishStatus();
  void publishPath() { publisher_.path(); }
  void tell(Event::Kind kind, const std::string& message) { control_->event({.kind = kind, .message = message}); }

  const Pipeline& pipeline() const { return pipeline_; }

 private:
  std::string carryOut(const v1::Request& request, Caller caller);
  std::string addSensor(const v1::AddSensorRequest& request);
  std::string startRecording(const v1::StartRecordingRequest& request, Caller caller);
  std::string setPose(const v1::SetPoseRequest& request);
  Planner planner(const Configuration& configuration) const;
  void keepState();
  /// Makes `sensors` the daemon's, along with the rest of `change`.
  void commit(SensorTable sensors, Change change = {}, Planner planner = {});
  void feed(DevicePlan devices);
  v1::Status status();

  // Each part needs those above it, and is stopped before them.
  Configuration configuration_;
  Settings first_settings_;  ///< Those that take a restart still hold.
  SensorTable sensors_;
  std::unique_ptr<Source> input_;
  LoadMeter meter_;
  Bus bus_;
  Publisher publisher_;
  StateKeeper state_;
  Pipeline pipeline_;
  std::unique_ptr<Inlet> control_;
  std::unique_ptr<Inlet> ingest_inlet_;
  std::unique_ptr<Inlet> input_inlet_;
  IngestSocket ingest_;
  DeviceThreads devices_;
  std::jthread input_thread_;
};

}  // namespace reckon
