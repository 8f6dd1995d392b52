#include "tests/daemon/pipeline_run.h"

#include <algorithm>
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

void Drive::setState(double at_s, std::initializer_list<const char*> names, Sensor::State state) {
  Rig changed = changes.empty() ? rig : changes.back().second.rig.value();
  for (const char* name : names) changed.sensors[id(name)].state = state;
  changes.push_back({at_s, {.rig = changed}});
}

void Drive::silence(std::string_view name, double from_s, double until_s) {
  std::erase_if(measurements, [&, silent = id(name)](const Measurement& measurement) {
    const double at_s = secondsIn(measurement.time());
    return measurement.sensor == silent && at_s >= from_s && at_s < until_s;
  });
}

void Drive::delay(std::string_view name, double latency_s, double from_s, double until_s) {
  std::ranges::stable_sort(measurements, {}, [&, late = id(name)](const Measurement& measurement) {
    const double at_s = secondsIn(measurement.time());
    return at_s + (measurement.sensor == late && at_s >= from_s && at_s < until_s ? latency_s : 0);
  });
}

SimulatorOptions trackedVehicle(SimulatorOptions::Vehicle vehicle, double duration_s) {
  SimulatorOptions options{.vehicle = vehicle, .duration_s = duration_s};
  options.cameras.output = SimulatedCameraOptions::Output::kTracks;
  options.cameras.tracks = 60;
  options.wheel.enabled = vehicle != SimulatorOptions::Vehicle::kFlight;
  return options;
}

Drive simulateDrive(const SimulatorOptions& options) {
  Simulator simulator(options);
  Drive drive{.rig = simulator.rig(), .start_ns = simulator.startTime()};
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

Results replayDrive(const Drive& drive, const Planner& planner) {
  Results results;
  Pipeline pipeline(drive.rig, planner, Pacing::kReplay, results);
  std::unique_ptr<Inlet> inlet = pipeline.openInlet();
  auto change = drive.changes.begin();
  for (const Measurement& measurement : drive.measurements) {
    for (; change != drive.changes.end() && change->first <= drive.secondsIn(measurement.time()); ++change) {
      inlet->change(change->second);
    }
    inlet->push(measurement);
  }
  inlet.reset();
  pipeline.finish();
  results.health = pipeline.health();
  results.smoothed = posesOf(pipeline.smoothed());
  return results;
}

Continuity continuityOf(std::span<const LocalState> steps, const SimulatorOptions& options) {
  const Simulator simulator(options);
  Continuity found;
  const LocalState* last = nullptr;
  for (const LocalState& step : steps) {
    if (last != nullptr) {
      const Pose moved = last->T_odom_body.inverse() * step.T_odom_body;
      const Pose truly = simulator.truth(last->t_ns).T_world_body.inverse() * simulator.truth(step.t_ns).T_world_body;
      found.longest_gap_s = std::max(found.longest_gap_s, toSeconds(step.t_ns - last->t_ns));
      found.largest_step_m = std::max(found.largest_step_m, (moved.translation - truly.translation).norm());
    }
    if (step.quality != LocalState::Quality::kAttitudeOnly) last = &step;
  }
  return found;
}

}  // namespace reckon
