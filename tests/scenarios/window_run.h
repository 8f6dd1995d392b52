#pragma once

#include <functional>
#include <vector>

#include "drivers/simulator/simulator.h"
#include "estimator/evaluation/trajectory_error.h"
#include "estimator/window/window_stage.h"

namespace reckon {

enum class WindowMode { kStereoImu, kMonoImu, kStereo, kLoneCamera };

/// Feature tracks, and an IMU if the mode has one; no other sensor.
SimulatorOptions windowSensors(WindowMode mode, double duration_s);

/// A window stage fed with a whole simulation.
struct WindowRun {
  /// May change a measurement, and gives false to withhold it. `t_s` counts from the start.
  using Spoiler = std::function<bool(double t_s, Measurement&)>;

  explicit WindowRun(Simulator&& simulator, const Spoiler& spoil = {}, const WindowOptions& options = {});

  AbsoluteError error(Alignment alignment = Alignment::kSe3) const;
  /// The most that a step between two states differs from the true one, in metres.
  double worstStepError() const;

  std::vector<LocalState> attitudes;  ///< Before the start.
  std::vector<LocalState> states;
  std::vector<MotionState> truths;    ///< One for each state.
  std::vector<StageStatus> statuses;  ///< One for each frame.
  double start_s = -1;                ///< When the first state came.
};

}  // namespace reckon
