#pragma once

#include <chrono>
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
  /// Starts the threads. `outlet` must outlive the pipeline, and the pipeline its inlets.
  Pipeline(const Rig& rig, Planner planner, Pacing pacing, Outlet& outlet);
  ~Pipeline();

  std::unique_ptr<Inlet> openInlet();

  /// Once every inlet is closed: returns when everything in the queues has been dealt with.
  void finish();

  Health health() const;

  /// The name of the last stage that has been busy with one item for longer than `limit`; null if there is none.
  const char* stuckStage(std::chrono::nanoseconds limit) const;

  /// After `finish`: the origin of `map`, if it has one.
  std::optional<Geodetic> datum() const;
  /// After `finish` of a replay: the body in `map` over the whole run. Empty if the position was never known.
  const std::vector<SmoothedPose>& smoothed() const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace reckon
