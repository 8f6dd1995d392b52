#pragma once

#include <functional>
#include <string>
#include <vector>

#include <gtest/gtest.h>

#include "drivers/simulator/simulator.h"
#include "estimator/evaluation/trajectory_error.h"
#include "estimator/window/window_stage.h"

namespace reckon {

enum class WindowMode { kStereoImu, kMonoImu, kStereo, kLoneCamera };

class EachWindowMode : public testing::TestWithParam<WindowMode> {};

std::string modeName(const testing::TestParamInfo<WindowMode>& mode);

bool longTestsWanted();

/// Feature tracks, and an IMU if the mode has one; no other sensor.
SimulatorOptions windowSensors(WindowMode mode, double duration_s);

/// A window stage fed with a whole simulation.
struct WindowRun {
  /// May change a measurement, and gives false to withhold it. `t_s` counts from the start.
  using Spoiler = std::function<bool(double t_s, Measurement&)>;

  /// The stage is told of `believed_rig`, if there is one, in place of the simulator's, and starts from `saved`.
  explicit WindowRun(Simulator&& simulator, const Spoiler& spoil = {}, const WindowOptions& options = {},
                     const std::optional<Rig>& believed_rig = {}, const std::vector<StageStatus::Estimate>& saved = {});

  AbsoluteError error(Alignment alignment = Alignment::kSe3) const;
  /// The most that a step between two states differs from the true one, in metres.
  double worstStepError() const;

  /// From the last status. Throws std::out_of_range if that has none of the name.
  const StageStatus::Estimate& estimate(std::string_view name) const;

  std::vector<LocalState> attitudes;  ///< Before the start.
  std::vector<LocalState> states;
  std::vector<MotionState> truths;    ///< One for each state.
  std::vector<StageStatus> statuses;  ///< One for each frame.
  double start_s = -1;                ///< When the first state came.
  std::vector<std::string> events;
  std::size_t held_bytes = 0;  ///< The heap that the stage held at the end.
};

/// A flight whose images are taken `offset_s` after their stamps, by cameras that sit at `T_true_calibrated` times
/// their calibrated mounting.
WindowRun runWithCamerasOff(const SimulatorOptions& sensors, double offset_s, const Pose& T_true_calibrated);

}  // namespace reckon
