#include <map>
#include <thread>

#include <fmt/core.h>

#include "clients/cli/daemon_timeout.h"
#include "clients/cli/log_reporter.h"
#include "clients/cli/progress_bar.h"
#include "clients/cli/rig_arguments.h"
#include "clients/cpp/client.h"
#include "drivers/open_recording.h"
#include "drivers/schedule.h"
#include "drivers/wire/measurement_message.h"
#include "drivers/wire/rig_message.h"
#include "estimator/core/errors.h"
#include "estimator/sensors/sample_checks.h"

namespace reckon {
namespace {

constexpr std::chrono::seconds kPlayTimeout(10);

/// Keeps the daemon's sensors as a recording has them, fed through the ingest socket.
class RigMirror {
 public:
  /// Throws, before anything has changed, if the daemon feeds one of them in another way.
  explicit RigMirror(const Rig& rig) {
    const v1::Status status = RemoteControl({}, kDaemonTimeout).status();
    for (const v1::SensorStatus& sensor : status.sensors()) {
      if (!rig.find(sensor.name())) continue;
      if (sensor.driver() != "ingest") {
        throw InputError(fmt::format(
            "the daemon's {0} is fed by {1}; `reckon sensor remove {0}` frees it, and --sensors can leave it out",
            sensor.name(), sensor.driver()));
      }
      mirrored_[sensor.name()] = {};
    }
    follow(rig);
  }

  void follow(const Rig& rig) {
    std::erase_if(mirrored_, [&](const auto& entry) {
      const std::optional<SensorId> id = rig.find(entry.first);
      const bool is_stale = !id || entry.second.revision != rig[*id].revision;
      if (is_stale) control_.removeSensor(entry.first);
      return is_stale;
    });
    for (const Sensor& sensor : rig.sensors) {
      if (sensor.state == Sensor::State::kRemoved) continue;
      if (mirrored_.try_emplace(sensor.name, Mirrored{sensor.revision}).second) add(sensor);
      if (std::exchange(mirrored_[sensor.name].enabled, sensor.isEnabled()) == sensor.isEnabled()) continue;
      sensor.isEnabled() ? control_.enableSensor(sensor.name) : control_.disableSensor(sensor.name);
    }
  }

  void reset() const { control_.reset(); }

 private:
  struct Mirrored {
    std::optional<std::uint32_t> revision;  ///< Nothing for one that was there before.
    bool enabled = true;
  };

  static void add(const Sensor& sensor) {
    v1::Request request;
    request.mutable_add_sensor()->set_name(sensor.name);
    *request.mutable_add_sensor()->mutable_calibration() = toMessage(sensor);
    ask(request, kPlayTimeout);
  }

  RemoteControl control_{{}, kPlayTimeout};
  std::map<std::string, Mirrored> mirrored_;
};

}  // namespace

void playCommand(const PlayArguments& arguments) {
  const std::unique_ptr<Source> source =
      openRecording(arguments.input, recordingOptions(arguments.rig, configure(arguments.rig)));
  RigMirror mirror(source->rig());
  Ingest ingest;
  Schedule schedule(arguments.rate);
  LogReporter reporter;
  ProgressBar bar;
  std::uint64_t sent = 0;
  while (true) {
    while (const std::optional<Change> change = source->nextChange(reporter)) {
      if (change->rig) mirror.follow(*change->rig);
      if (change->reset) mirror.reset();
    }
    const std::optional<Measurement> measurement = source->next(reporter);
    if (!measurement) break;
    v1::Measurement message = toMessage(*measurement, source->rig());
    if (message.t_ns() == 0) message.set_t_ns(1);  // Zero would mean the time of arrival.
    std::this_thread::sleep_until(schedule.due(onCommonClock(source->rig()[measurement->sensor], message.t_ns())));
    if (!ingest.send(message, kPlayTimeout)) throw InputError("the daemon has stopped taking measurements");
    ++sent;
    bar.show(source->progress());
  }
  fmt::print("{} measurements played\n", sent);
}

}  // namespace reckon
