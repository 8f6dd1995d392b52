#pragma once

#include <optional>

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
  OutputThread(const StagePlan& plan, Pacing pacing, Links& links, Monitor& monitor, Outlet& outlet);

  Turn turn();

 private:
  bool takeNext();
  void addStep(const LocalState& step);
  void addImu(const ImuSample& sample);
  void publish(const LocalState& state);

  Pacing pacing_;
  Links& links_;
  Monitor& monitor_;
  Outlet& outlet_;
  std::optional<ImuPredictor> predictor_;
  std::optional<MapAlignment> alignment_;
  std::optional<TimeNs> newest_imu_ns_;
  std::optional<TimeNs> published_ns_;
};

}  // namespace reckon
