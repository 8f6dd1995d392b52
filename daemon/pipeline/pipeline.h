#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "daemon/pipeline/health.h"
#include "daemon/pipeline/inlet.h"
#include "daemon/pipeline/outlet.h"
#include "daemon/pipeline/pacing.h"
#include "daemon/pipeline/stage_plan.h"

namespace reckon {

/// The threads from the drivers to the Outlet, and the queues between them. docs/architecture.md draws them.
/// One thread makes all of these calls.
class Pipeline {
 public:
  /// Builds the stages, and starts no thread. `outlet` must outlive the pipeline.
  Pipeline(StagePlan plan, Pacing pacing, Outlet& outlet);
  ~Pipeline();

  /// Before `start`: the way in for a driver whose sensors are `driver_rig`.
  Inlet& addInlet(const Rig& driver_rig);

  void start();

  /// Once no driver pushes any more: closes the inlets, and returns when everything in the queues has been dealt with.
  void finish();

  Health health() const;

  /// After `finish`: the origin of `map`, if it has one.
  std::optional<Geodetic> datum() const;
  /// After `finish` of a replay: the body in `map` over the whole run. Empty if the position was never known.
  const std::vector<StampedPose>& smoothed() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace reckon
