#pragma once

#include <vector>

#include "drivers/simulator/simulator.h"
#include "tests/daemon/pipeline_run.h"

namespace reckon {

/// The local steps that have a position, and the simulator's truth at their times.
struct ComparedSteps {
  ComparedSteps(const Results& results, const SimulatorOptions& options) {
    const Simulator simulator(options);
    for (const LocalState& step : results.steps) {
      if (step.quality == LocalState::Quality::kAttitudeOnly) continue;
      truth.push_back({step.t_ns, simulator.truth(step.t_ns).T_world_body});
      estimate.push_back({step.t_ns, step.T_odom_body});
    }
  }

  std::vector<StampedPose> truth;
  std::vector<StampedPose> estimate;
};

}  // namespace reckon
