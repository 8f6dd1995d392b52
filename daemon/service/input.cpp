#include "daemon/service/input.h"

#include "drivers/calibration/sensor_settings.h"
#include "drivers/open_recording.h"
#include "drivers/simulator/simulator.h"
#include "drivers/trajectory/trajectory_file.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

/// The simulator as the daemon sees it. `sensors` changes what the estimator believes, and not what is simulated.
class SimulatedInput final : public Source {
 public:
  explicit SimulatedInput(const Configuration& configuration)
      : simulator_(configuration.simulator), rig_(simulator_.rig()), truth_file_(configuration.input.truth_file) {
    configureRig(configuration.sensors, rig_);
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
  switch (input.type) {
    case InputOptions::Type::kSimulator:
      return std::make_unique<SimulatedInput>(configuration);
    case InputOptions::Type::kRecording:
      try {
        return openRecording(input.path, {.sensors = splitNames(input.sensors), .calibration = configuration.sensors});
      } catch (const InputError& error) {
        throw ConfigError(std::string("input.path: ") + error.what());
      }
    case InputOptions::Type::kNone:
      break;
  }
  throw ConfigError("the daemon has no input; set input.type to simulator or recording");
}

}  // namespace reckon
