#pragma once

#include <memory>
#include <vector>

#include "daemon/pipeline/stage_plan.h"
#include "estimator/core/reporter.h"
#include "estimator/sensors/measurement.h"

namespace reckon {

class Monitor;
template <typename Item>
class Queue;

/// One driver's way into the pipeline, for that driver's thread alone. Sensor ids are those of the driver's own rig.
class Inlet final : public Reporter {
 public:
  /// Each sensor of `driver_rig` has its namesake in `plan`.
  Inlet(const Rig& driver_rig, const StagePlan& plan, Queue<Measurement>& queue, Monitor& monitor);

  /// Waits if the queue is full.
  void push(Measurement measurement);

  /// The driver has no more samples.
  void close();

  /// For a sample that the driver could not read.
  void rejected(SensorId sensor, std::string_view reason, std::string_view detail) override;
  void event(const Event& event) override;

 private:
  std::vector<SensorId> pipeline_ids_;
  std::size_t sensors_in_use_;
  Queue<Measurement>& queue_;
  Monitor& monitor_;
};

}  // namespace reckon
