// The daemon and the vehicle live on from one input to the next, so that each input meets them in another state.

#include <cstdint>
#include <cstdlib>

#include "daemon/service/daemon.h"
#include "drivers/simulator/simulator.h"
#include "drivers/wire/measurement_message.h"
#include "drivers/wire/rig_message.h"
#include "tests/fuzz/targets.h"
#include "tests/support/temporary_directory.h"

namespace reckon::fuzz {
namespace {

/// Checks and plans the sensor as the daemon would. A device must not be opened, since it could be any path or host.
bool needsDevice(const v1::AddSensorRequest& request) {
  Settings keys{.key = request.name()};
  for (const std::string& assignment : request.settings()) keys.set(assignment);
  SensorTable sensors;
  sensors.add(keys, request.has_calibration() ? std::optional(sensorOf(request.calibration())) : std::nullopt);
  return !planDevices(sensors).empty();
}

struct FiniteOutputs : Outlet {
  void odometry(const LocalState& state) override {
    if (!state.T_odom_body.isFinite() || !state.velocity_odom.allFinite()) std::abort();
  }
  void global(const GlobalState& state, LocalState::Quality /*quality*/) override {
    if (!state.T_map_body.isFinite()) std::abort();
  }
};

SimulatorOptions lightVehicle() {
  SimulatorOptions options;
  options.cameras.output = SimulatedCameraOptions::Output::kTracks;
  options.cameras.tracks = 30;
  return options;
}

}  // namespace

void control(std::string_view request) {
  static const TemporaryDirectory directory;
  static zmq::context_t context;
  static Daemon daemon(Blueprint(ConfigurationSources()), context, directory.path());

  v1::Request message;
  if (!message.ParseFromArray(request.data(), static_cast<int>(request.size()))) return;
  if (message.has_add_sensor() && needsDevice(message.add_sensor())) return;
  daemon.answer(message, Daemon::Caller::kRemote);
}

/// It goes between the samples of a simulated vehicle, and its stamp counts from theirs.
void ingest(std::string_view measurement) {
  constexpr int kSoundSamples = 4;
  static Simulator vehicle(lightVehicle());
  static FiniteOutputs outputs;
  static Pipeline pipeline(vehicle.rig(), plannerFor({}), Pacing::kLive, outputs);
  static const std::unique_ptr<Inlet> inlet = pipeline.openInlet();

  v1::Measurement message;
  if (!message.ParseFromArray(measurement.data(), static_cast<int>(measurement.size()))) return;
  const std::optional<SensorId> sensor = vehicle.rig().find(message.sensor());
  if (!sensor) return;
  Reporter nobody;
  std::uint64_t now_ns = 0;
  for (int count = 0; count < kSoundSamples; ++count) {
    Measurement sound = vehicle.next(nobody).value();
    now_ns = sound.time();
    inlet->push(std::move(sound));
  }
  message.set_t_ns(static_cast<TimeNs>(now_ns + message.t_ns()));
  inlet->push({*sensor, readingOf(message)});
}

}  // namespace reckon::fuzz
