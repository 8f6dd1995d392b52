#pragma once

#include <memory>

#include "estimator/global/global_options.h"
#include "estimator/global/global_stage.h"
#include "estimator/planar/planar_options.h"
#include "estimator/sensors/rig.h"

namespace reckon {

/// `global.method: planar`: a pose graph on SE(2) over the wheel stage, with the height smoothed beside it.
/// It copies `rig`. Throws ConfigError if the rig has no wheel sensor, or the datum cannot be read.
std::unique_ptr<GlobalStage> makePlanarStage(const Rig& rig, const GlobalOptions& options, const PlanarOptions& planar,
                                             History history, Reporter& reporter, std::span<const SensorId> also = {});

}  // namespace reckon
