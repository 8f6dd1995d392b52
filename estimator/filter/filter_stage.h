#pragma once

#include <memory>
#include <optional>

#include "estimator/filter/filter_options.h"
#include "estimator/global/global_options.h"
#include "estimator/global/global_stage.h"
#include "estimator/local/local_stage.h"
#include "estimator/sensors/rig.h"
#include "estimator/window/window_options.h"

namespace reckon {

/// `global.method: filter`: the local and the global stage in one estimator. One thread feeds it and asks it.
///
/// `add` takes the samples of every sensor, a little out of order if need be, and gives a state for each camera frame,
/// or ten a second without a camera. That state is the filter's metric motion with the global corrections left out.
class FilterStage : public LocalStage {
 public:
  /// What the filter has learned of its camera.
  struct Vision {
    double scale = 1;  ///< Metres in one unit of the visual odometry.
    Pose T_body_camera;
  };

  /// Nothing unless visual poses are in use.
  virtual std::optional<Vision> vision() const = 0;
};

struct FilterStageOptions {
  GlobalOptions global;
  FilterOptions filter;
  WindowOptions window;  ///< For the camera's own odometry.
  History history = History::kForget;
};

/// The filter on the rig's first IMU and every sensor that has a model. Visual poses come from the first camera alone,
/// or else from the first odometry that is not metric. Throws ConfigError without an IMU, and a sensor of position or
/// motion.
std::unique_ptr<FilterStage> makeFilterStage(const Rig& rig, const FilterStageOptions& options, Reporter& reporter);

}  // namespace reckon
