#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "daemon/queue/queue.h"
#include "estimator/global/map_alignment.h"
#include "estimator/local/local_state.h"
#include "estimator/sync/frame_assembler.h"

namespace reckon {

// What passes between the pipeline's threads. Samples travel with the next frame, so that a thread wakes once a frame.
// Those of the global sensors take the same way as the rest, which fixes their place among the local stage's steps.

struct TrackerInput {
  std::vector<Measurement> samples;
  std::optional<TimeNs> frame_ns;  ///< Nothing without cameras, or if the frame was dropped.
  decltype(AssembledFrame::views) views;
};

using LocalInput = std::vector<Measurement>;

struct GlobalInput {
  std::vector<Measurement> samples;
  std::optional<LocalState> step;
  std::optional<MapAlignment> alignment;  ///< Of that step, from the filter, which leaves nothing to solve.
};

struct GlobalOutput {
  std::optional<GlobalState> step;
  std::optional<MapAlignment> alignment;  ///< Set after a solve.
};

/// The queues, each named after its producer and its consumer.
struct Links {
  std::deque<Queue<Measurement>> drivers_to_sync;
  Queue<TrackerInput> sync_to_tracker;
  Queue<ImuSample> sync_to_output;
  Queue<LocalInput> tracker_to_local;
  Queue<GlobalInput> local_to_global;
  Queue<LocalState> local_to_output;
  Queue<GlobalOutput> global_to_output;
};

}  // namespace reckon
