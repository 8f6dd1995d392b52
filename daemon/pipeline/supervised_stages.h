#pragma once

#include <memory>

#include "daemon/pipeline/monitor.h"
#include "daemon/pipeline/stage_plan.h"

namespace reckon {

/// A local stage that does not throw. If the one inside throws or gives a state that is not finite, a new one takes its
/// place: the reset counter rises, and `odom` goes on from the last pose.
std::unique_ptr<LocalStage> superviseLocalStage(StagePlan::LocalFactory make, Monitor& monitor);

/// A global stage that does not throw. If the one inside does, a new one with the same datum takes its place.
std::unique_ptr<GlobalStage> superviseGlobalStage(StagePlan::GlobalFactory make, History history, Monitor& monitor);

}  // namespace reckon
