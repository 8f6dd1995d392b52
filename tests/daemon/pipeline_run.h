#pragma once

#include <cmath>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "daemon/pipeline/pipeline.h"
#include "drivers/simulator/simulator_options.h"

namespace reckon {

/// A rig and all that it measured, for a test to spoil before it is run.
struct Drive {
  Rig rig;
  std::vector<Measurement> measurements;
  std::vector<std::pair<double, Change>> changes;  ///< Each at so many seconds from the start, in order.
  TimeNs start_ns = 0;

  SensorId id(std::string_view name) const { return rig.find(name).value(); }
  double secondsIn(TimeNs t_ns) const { return toSeconds(t_ns - start_ns); }

  /// Adds a change that follows all others.
  void setState(double at_s, std::initializer_list<const char*> names, Sensor::State state);
  void silence(std::string_view name, double from_s, double until_s);
  /// Makes its samples of that time arrive late.
  void delay(std::string_view name, double latency_s, double from_s = 0, double until_s = HUGE_VAL);
};

/// A vehicle whose cameras give a few tracks, which is quick to run. One that flies has no wheels.
SimulatorOptions trackedVehicle(SimulatorOptions::Vehicle vehicle, double duration_s);
Drive simulateDrive(const SimulatorOptions& options);

/// Everything that a pipeline gave. Read it once the pipeline has finished.
struct Results : Outlet {
  void step(const LocalState& state) override { steps.push_back(state); }
  void globalStep(const GlobalState& state) override { global_steps.push_back(state); }
  void odometry(const LocalState& state) override { odometries.push_back(state); }
  void global(const GlobalState& state, LocalState::Quality /*quality*/) override { globals.push_back(state); }
  void event(const Event& event) override {
    events.push_back(event.message);
    full_events.push_back(event);
  }

  const SensorHealth& sensor(std::string_view name) const;
  /// The stamp and pose of each step, and of each global step, with every bit.
  std::vector<std::string> stepBits() const;
  std::vector<std::string> globalStepBits() const;

  std::vector<LocalState> steps;
  std::vector<GlobalState> global_steps;
  std::vector<LocalState> odometries;
  std::vector<GlobalState> globals;
  std::vector<std::string> events;  ///< Their messages.
  std::vector<Event> full_events;
  Health health;
  std::vector<StampedPose> smoothed;
};

Results replayDrive(const Drive& drive, const Planner& planner = plannerFor({}));

struct Continuity {
  double longest_gap_s = 0;
  double largest_step_m = 0;  ///< Beyond the true motion.
};

Continuity continuityOf(std::span<const LocalState> steps, const SimulatorOptions& options);

}  // namespace reckon
