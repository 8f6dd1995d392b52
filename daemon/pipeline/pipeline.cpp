#include "daemon/pipeline/pipeline.h"

#include <array>
#include <utility>

#include "daemon/pipeline/global_thread.h"
#include "daemon/pipeline/local_thread.h"
#include "daemon/pipeline/output_thread.h"
#include "daemon/pipeline/sync_thread.h"
#include "daemon/pipeline/tracker_thread.h"

namespace reckon {

/// How many items each kind of queue holds.
struct QueueCapacities {
  std::size_t samples;
  std::size_t frames;
  std::size_t tracked_frames;
  std::size_t steps;
};

namespace {

/// Live, the sync thread drops frames long before any but `tracked_frames` is full. In a replay every queue before the
/// slowest stage is full, so short ones save memory.
constexpr QueueCapacities kLiveCapacities{.samples = 1024, .frames = 64, .tracked_frames = 8, .steps = 512};
constexpr QueueCapacities kReplayCapacities{.samples = 32, .frames = 2, .tracked_frames = 2, .steps = 64};

History historyFor(Pacing pacing) { return pacing == Pacing::kLive ? History::kForget : History::kKeep; }

}  // namespace

struct Pipeline::Parts {
  Parts(const Rig& rig, Planner planner, Pacing pacing, Outlet& outlet)
      : capacities(pacing == Pacing::kLive ? kLiveCapacities : kReplayCapacities),
        monitor(rig, outlet),
        entrances(capacities.samples, worker(Stage::kSync).bell()),
        links{.sync_to_tracker{capacities.frames, worker(Stage::kTracker).bell()},
              .sync_to_output{capacities.samples, worker(Stage::kOutput).bell()},
              .tracker_to_local{capacities.tracked_frames, worker(Stage::kLocal).bell()},
              .local_to_global{capacities.steps, worker(Stage::kGlobal).bell()},
              .local_to_output{capacities.steps, worker(Stage::kOutput).bell()},
              .global_to_output{capacities.steps, worker(Stage::kOutput).bell()}},
        sync(rig, std::move(planner), pacing, entrances, links, monitor, outlet),
        tracker(links, monitor, outlet),
        local(historyFor(pacing), links, monitor),
        global(historyFor(pacing), links, monitor),
        output(pacing, links, monitor, outlet) {}

  Worker& worker(Stage stage) { return workers.at(static_cast<std::size_t>(stage)); }

  template <typename Thread>
  void start(Stage stage, ThreadLoad load, Thread& thread) {
    worker(stage).start(kStageNames.at(static_cast<std::size_t>(stage)), load, [&thread] { return thread.turn(); });
  }

  QueueCapacities capacities;
  Monitor monitor;
  std::array<Worker, kStageNames.size()> workers;
  Entrances entrances;
  Links links;
  SyncThread sync;
  TrackerThread tracker;
  LocalThread local;
  GlobalThread global;
  OutputThread output;
};

Pipeline::Pipeline(const Rig& rig, Planner planner, Pacing pacing, Outlet& outlet)
    : parts_(std::make_unique<Parts>(rig, std::move(planner), pacing, outlet)) {
  parts_->start(Stage::kSync, ThreadLoad::kLight, parts_->sync);
  parts_->start(Stage::kTracker, ThreadLoad::kHeavy, parts_->tracker);
  parts_->start(Stage::kLocal, ThreadLoad::kHeavy, parts_->local);
  parts_->start(Stage::kGlobal, ThreadLoad::kHeavy, parts_->global);
  parts_->start(Stage::kOutput, ThreadLoad::kLight, parts_->output);
}

Pipeline::~Pipeline() { finish(); }

std::unique_ptr<Inlet> Pipeline::openInlet() {
  return std::make_unique<Inlet>(parts_->entrances.open(), parts_->monitor);
}

void Pipeline::finish() {
  parts_->entrances.finish();
  for (Worker& worker : parts_->workers) worker.join();
}

Health Pipeline::health() const {
  Health health = parts_->monitor.health();
  for (std::size_t index = 0; index < health.stages.size(); ++index) {
    health.stages[index].cpu_s = parts_->workers[index].cpuSeconds();
  }
  const Links& links = parts_->links;
  health.stage(Stage::kSync).queue_full = parts_->entrances.timesFull();
  health.stage(Stage::kTracker).queue_full = links.sync_to_tracker.timesFull();
  health.stage(Stage::kLocal).queue_full = links.tracker_to_local.timesFull();
  health.stage(Stage::kGlobal).queue_full = links.local_to_global.timesFull();
  health.stage(Stage::kOutput).queue_full =
      links.sync_to_output.timesFull() + links.local_to_output.timesFull() + links.global_to_output.timesFull();
  return health;
}

const char* Pipeline::stuckStage(std::chrono::nanoseconds limit) const {
  // Those before a stuck one are soon waiting for room in its queue.
  for (std::size_t index = kStageNames.size(); index-- > 0;) {
    if (parts_->workers[index].busyFor() > limit) return kStageNames[index];
  }
  return nullptr;
}

std::optional<Geodetic> Pipeline::datum() const { return parts_->global.result().datum; }

const std::vector<SmoothedPose>& Pipeline::smoothed() const { return parts_->global.result().smoothed; }

}  // namespace reckon
