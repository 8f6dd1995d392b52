#include "estimator/planar/planar_stage.h"

#include "estimator/core/errors.h"
#include "estimator/global/sliding_graph.h"
#include "estimator/planar/paper_gnss_model.h"
#include "estimator/planar/planar_motion.h"

namespace reckon {

std::unique_ptr<GlobalStage> makePlanarStage(const Rig& rig, const GlobalOptions& options, const PlanarOptions& planar,
                                             History history, Reporter& reporter) {
  const std::vector<SensorId> wheels = rig.all<WheelSpec>();
  if (wheels.empty()) throw ConfigError("global.method is planar, but the rig has no sensor of type wheel");
  const auto make_model = [&](const Sensor& sensor, SensorId id, Reporter& to) -> std::unique_ptr<SensorModel> {
    if (planar.model != PlanarOptions::Model::kAuto && std::holds_alternative<GnssSpec>(sensor.spec)) {
      return std::make_unique<PaperGnssModel>(sensor, id, planar, to);
    }
    return makeSensorModel(sensor, id, to);
  };
  return std::make_unique<SlidingGraph>(std::make_unique<PlanarMotion>(rig[wheels.front()], planar, options.drift),
                                        make_model, rig, options, history, reporter);
}

}  // namespace reckon
