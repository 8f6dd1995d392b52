#include "estimator/global/graph_stage.h"

#include "estimator/global/sliding_graph.h"
#include "estimator/global/spatial_motion.h"

namespace reckon {

std::unique_ptr<GlobalStage> makeGraphStage(const Rig& rig, const GlobalOptions& options, History history,
                                            Reporter& reporter) {
  return std::make_unique<SlidingGraph>(std::make_unique<SpatialMotion>(options.drift), makeSensorModel, rig, options,
                                        history, reporter);
}

}  // namespace reckon
