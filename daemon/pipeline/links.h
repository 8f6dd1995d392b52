#pragma once

#include <future>
#include <memory>
#include <optional>
#include <variant>
#include <vector>

#include "daemon/pipeline/stage_plan.h"
#include "daemon/queue/queue.h"
#include "drivers/change.h"
#include "estimator/local/local_state.h"
#include "estimator/local/map_alignment.h"
#include "estimator/sync/frame_assembler.h"

namespace reckon {

// What passes between the pipeline's threads. Samples travel with the next frame, so that a thread wakes once a frame.
// Those of the global sensors take the same way as the rest, which fixes their place among the local stage's steps. So
// does a change of plan, and each thread follows it when it arrives.

struct Order {
  Change change;
  Planner planner;  ///< Set with `change.configuration`.
};

using SyncInput = std::variant<Measurement, std::shared_ptr<const Order>>;

struct Replan {
  enum class Restart {
    kNo,
    kSoon,  ///< The running stages go on while new ones start.
    kNow,   ///< What they know no longer holds.
  };

  std::shared_ptr<const StagePlan> plan;  ///< For the sensors that are enabled and not silent.
  /// The cameras whose views make the frames, in their order, and the IMU that helps to track them. The tracker starts
  /// afresh when this points elsewhere.
  std::shared_ptr<const Rig> tracker_rig;
  Restart restart = Restart::kNo;
  std::optional<ManualAlignment> manual_alignment;  ///< For the global thread.
};

struct TrackerInput {
  std::vector<Measurement> samples;
  std::optional<TimeNs> frame_ns;  ///< Nothing without cameras, or if the frame was dropped.
  decltype(AssembledFrame::views) views;
  std::vector<TimeNs> given_ns;  ///< The stamp of each view as its sensor gave it.
  std::optional<Replan> replan;  ///< Follows the samples.
};

struct LocalInput {
  std::vector<Measurement> samples;
  std::optional<FrameTracks> frame;
  std::optional<Replan> replan;
};

/// What a global stage knows once it has ended.
struct GlobalResult {
  std::optional<Geodetic> datum;
  std::vector<SmoothedPose> smoothed;  ///< Empty unless the history was kept and the position became known.
};

/// What the local thread tells the global one besides samples and steps.
struct GlobalOrder {
  std::optional<GlobalResult> local_result;  ///< Of a local stage that has ended.
  std::shared_ptr<const StagePlan> plan;
  bool suits_local_stage = false;  ///< Whether the plan's local stage is of the kind that now gives the steps.
  bool new_local_stage = false;
  bool restart = false;
  std::shared_ptr<std::promise<std::optional<Geodetic>>> datum_wanted;
  std::optional<ManualAlignment> manual_alignment;
};

struct GlobalInput {
  std::vector<Measurement> samples;
  std::optional<LocalState> step;
  std::optional<MapAlignment> alignment;  ///< Of that step, from a local stage that leaves nothing to solve.
  std::shared_ptr<const GlobalOrder> order;
};

struct LocalOutput {
  LocalState step;
  std::shared_ptr<const StagePlan> plan;  ///< Of the stage that gave it.
};

struct ImuOutput {
  SensorId sensor = 0;
  ImuSample sample;
};

struct GlobalOutput {
  std::optional<GlobalState> step;
  std::optional<MapAlignment> alignment;  ///< Set after a solve.
};

/// The queues, each named after its producer and its consumer.
struct Links {
  Queue<TrackerInput> sync_to_tracker;
  Queue<ImuOutput> sync_to_output;
  Queue<LocalInput> tracker_to_local;
  Queue<GlobalInput> local_to_global;
  Queue<LocalOutput> local_to_output;
  Queue<GlobalOutput> global_to_output;
};

}  // namespace reckon
