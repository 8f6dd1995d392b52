#include "estimator/planar/planar_stage.h"

#include "estimator/core/errors.h"
#include "estimator/global/sliding_graph.h"
#include "estimator/planar/paper_gnss_model.h"
#include "estimator/planar/planar_motion.h"

namespace reckon {

std::unique_ptr<GlobalStage> makePlanarStage(const Rig& rig, const GlobalOptions& options, const PlanarOptions& planar,
                                             History history, Reporter& reporter, std::span<const SensorId> also) {
  const std::vector<SensorId> wheels = rig.all<WheelSpec>();
  if (wheels.empty()) throw ConfigError("global.method is planar, but the rig has no sensor of type wheel");
  const auto make_model = [&](const Sensor& sensor, Reporter& to) -> std::unique_ptr<SensorModel> {
    const auto* receiver = std::get_if<GnssSpec>(&sensor.spec);
    if (planar.model == PlanarOptions::Model::kAuto || receiver == nullptr)
      return graphSensorModels(rig, also)(sensor, to);
    return std::make_unique<PaperGnssModel>(*receiver, ModelSetup{sensor.name, sensor.T_body_sensor, to}, planar);
  };
  return std::make_unique<SlidingGraph>(std::make_unique<PlanarMotion>(rig[wheels.front()], planar, options.drift),
                                        make_model, rig, options, history, reporter);
}

}  // namespace reckon
