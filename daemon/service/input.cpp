#include "daemon/service/input.h"

#include <cmath>

#include "drivers/calibration/sensor_settings.h"
#include "drivers/device/host_clock.h"
#include "drivers/open_recording.h"
#include "drivers/simulator/simulator.h"
#include "drivers/trajectory/trajectory_file.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

bool isOwnSensor(const Configuration& configuration, const Settings& section) {
  if (isLiveSensor(section)) return true;
  const bool has_type = section.find("type") != nullptr;
  switch (configuration.input.type) {
    case InputOptions::Type::kSimulator:
      return has_type && !simulatedRig(configuration.simulator).find(section.key);
    case InputOptions::Type::kRecording:
      return false;
    default:
      return has_type || section.origin == Settings::Origin::kConfiguration;
  }
}

/// On the clock of live devices, unless it is told otherwise, so that they can be added to it.
SimulatorOptions startingNow(const Configuration& configuration) {
  SimulatorOptions options = configuration.simulator;
  const Settings* keys = configuration.settings.find("simulator");
  if (keys == nullptr || keys->find("start_time_s") == nullptr) options.start_time_s = std::round(toSeconds(hostNow()));
  return options;
}

/// The simulator as the daemon sees it. `sensors` changes what the estimator believes, and not what is simulated.
class SimulatedInput final : public Source {
 public:
  SimulatedInput(const Configuration& configuration, const Settings& sensors)
      : simulator_(startingNow(configuration)), rig_(simulator_.rig()), truth_file_(configuration.input.truth_file) {
    configureRig(sensors, rig_);
  }

  const Rig& rig() const override { return rig_; }
  std::optional<double> progress() const override { return simulator_.progress(); }

  std::optional<Measurement> next(Reporter& reporter) override {
    std::optional<Measurement> measurement = simulator_.next(reporter);
    if (measurement && !truth_file_.empty()) writeTruth(measurement->time());
    return measurement;
  }

 private:
  void writeTruth(TimeNs t_ns) {
    if (truth_ && t_ns <= written_ns_) return;
    if (!truth_) truth_.emplace(truth_file_);
    truth_->write({t_ns, simulator_.truth(t_ns).T_world_body});
    written_ns_ = t_ns;
  }

  Simulator simulator_;
  Rig rig_;
  std::filesystem::path truth_file_;
  std::optional<TumWriter> truth_;
  TimeNs written_ns_ = 0;
};

}  // namespace

std::unique_ptr<Source> openInput(const Configuration& configuration) {
  const InputOptions& input = configuration.input;
  Settings sensors = configuration.sensors;
  std::erase_if(sensors.children, [&](const Settings& section) { return isOwnSensor(configuration, section); });
  switch (input.type) {
    case InputOptions::Type::kSimulator:
      return std::make_unique<SimulatedInput>(configuration, sensors);
    case InputOptions::Type::kRecording:
      try {
        return openRecording(input.path, {.sensors = splitNames(input.sensors), .calibration = sensors});
      } catch (const InputError& error) {
        throw ConfigError(std::string("input.path: ") + error.what());
      }
    case InputOptions::Type::kNone:
      break;
  }
  return nullptr;
}

std::vector<Settings> ownSensors(const Configuration& configuration) {
  std::vector<Settings> sections = configuration.sensors.children;
  std::erase_if(sections, [&](const Settings& section) { return !isOwnSensor(configuration, section); });
  return sections;
}

}  // namespace reckon
