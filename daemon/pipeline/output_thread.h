#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <utility>

#include "daemon/pipeline/links.h"
#include "daemon/pipeline/monitor.h"
#include "daemon/pipeline/pacing.h"
#include "daemon/pipeline/worker.h"
#include "estimator/inertial/imu_predictor.h"

namespace reckon {

/// Hands results to the Outlet. Live, it carries the newest step forward to each IMU sample and applies the newest
/// alignment, and so waits for no solver.
class OutputThread {
 public:
  OutputThread(Pacing pacing, Links& links, Monitor& monitor, Outlet& outlet)
      : pacing_(pacing), links_(links), monitor_(monitor), outlet_(outlet) {}

  Turn turn();

 private:
  bool takeNext();
  void align(const MapAlignment& alignment);
  void addStep(const LocalOutput& output);
  void choosePredictor(const StagePlan& plan);
  void addImu(const ImuOutput& output);
  void publish(const LocalState& state);
  void reviseSensorsInUse(const LocalState& state);

  Pacing pacing_;
  Links& links_;
  Monitor& monitor_;
  Outlet& outlet_;
  std::shared_ptr<const StagePlan> plan_;  ///< Of the last step.
  std::optional<SensorId> imu_;
  std::optional<ImuPredictor> predictor_;
  /// The newest samples of every IMU, for a predictor that starts from an older step.
  std::deque<ImuOutput> recent_;
  std::optional<MapAlignment> alignment_;
  std::optional<TimeNs> newest_imu_ns_;
  std::optional<TimeNs> published_ns_;
  /// The stamp and quality of the state for which the sensors in use were last listed.
  std::optional<std::pair<TimeNs, LocalState::Quality>> listed_;
};

}  // namespace reckon
