#pragma once

#include <memory>

#include "estimator/global/global_options.h"
#include "estimator/global/global_stage.h"
#include "estimator/sensors/rig.h"

namespace reckon {

/// `global.method: graph`: a pose graph on SE(3) over any local stage, with all of the rig's absolute sensors and those
/// in `also`. It copies `rig`. Throws ConfigError if the datum cannot be read.
std::unique_ptr<GlobalStage> makeGraphStage(const Rig& rig, const GlobalOptions& options, History history,
                                            Reporter& reporter, std::span<const SensorId> also = {});

}  // namespace reckon
