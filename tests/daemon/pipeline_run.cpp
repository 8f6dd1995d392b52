#include "tests/daemon/pipeline_run.h"

#include <stdexcept>

#include <fmt/core.h>

#include "drivers/simulator/simulator.h"

namespace reckon {
namespace {

std::string poseBits(TimeNs t_ns, const Pose& pose) {
  std::string text = std::to_string(t_ns);
  for (const double value : pose.translation) text += fmt::format(" {}", value);
  for (const double value : pose.rotation.coeffs()) text += fmt::format(" {}", value);
  return text;
}

}  // namespace

Drive simulateDrive(const SimulatorOptions& options) {
  Simulator simulator(options);
  Drive drive{simulator.rig()};
  Reporter nobody;
  while (std::optional<Measurement> measurement = simulator.next(nobody)) drive.measurements.push_back(*measurement);
  return drive;
}

const SensorHealth& Results::sensor(std::string_view name) const {
  for (const SensorHealth& candidate : health.sensors) {
    if (candidate.name == name) return candidate;
  }
  throw std::out_of_range(fmt::format("no sensor is named {}", name));
}

std::vector<std::string> Results::stepBits() const {
  std::vector<std::string> bits;
  bits.reserve(steps.size());
  for (const LocalState& state : steps) bits.push_back(poseBits(state.t_ns, state.T_odom_body));
  return bits;
}

std::vector<std::string> Results::globalStepBits() const {
  std::vector<std::string> bits;
  bits.reserve(global_steps.size());
  for (const GlobalState& state : global_steps) bits.push_back(poseBits(state.t_ns, state.T_map_body));
  return bits;
}

Results replayDrive(const Drive& drive, const StagePlan& plan) {
  Results results;
  Pipeline pipeline(plan, Pacing::kReplay, results);
  Inlet& inlet = pipeline.addInlet(drive.rig);
  pipeline.start();
  for (const Measurement& measurement : drive.measurements) inlet.push(measurement);
  pipeline.finish();
  results.health = pipeline.health();
  return results;
}

Results replayDrive(const Drive& drive) { return replayDrive(drive, chooseStages(drive.rig, {})); }

}  // namespace reckon
