#include "daemon/pipeline/pipeline.h"

#include <array>
#include <deque>
#include <utility>

#include "daemon/pipeline/output_thread.h"
#include "daemon/pipeline/stage_threads.h"
#include "daemon/pipeline/sync_thread.h"

namespace reckon {

/// How many items each kind of queue holds.
struct QueueCapacities {
  std::size_t samples;
  std::size_t frames;
  std::size_t steps;
};

namespace {

/// Live, `frames` bounds the latency, and the others are long enough never to fill. In a replay every queue before the
/// slowest stage is full, so short ones save memory.
constexpr QueueCapacities kLiveCapacities{.samples = 4096, .frames = 8, .steps = 512};
constexpr QueueCapacities kReplayCapacities{.samples = 32, .frames = 2, .steps = 64};

History historyFor(Pacing pacing) { return pacing == Pacing::kLive ? History::kForget : History::kKeep; }

}  // namespace

struct Pipeline::Parts {
  Parts(StagePlan chosen, Pacing pacing, Outlet& outlet)
      : plan(std::move(chosen)),
        capacities(pacing == Pacing::kLive ? kLiveCapacities : kReplayCapacities),
        monitor(plan, outlet),
        links{.sync_to_tracker{capacities.frames, worker(Stage::kTracker).bell()},
              .sync_to_output{capacities.samples, worker(Stage::kOutput).bell()},
              .tracker_to_local{capacities.frames, worker(Stage::kLocal).bell()},
              .local_to_global{capacities.steps, worker(Stage::kGlobal).bell()},
              .local_to_output{capacities.steps, worker(Stage::kOutput).bell()},
              .global_to_output{capacities.steps, worker(Stage::kOutput).bell()}},
        sync(plan, pacing, links, monitor),
        tracker(plan, links, monitor),
        local(plan, historyFor(pacing), links, monitor),
        global(plan, historyFor(pacing), links, monitor),
        output(plan, pacing, links, monitor, outlet) {}

  const GlobalResult& result() const { return plan.make_filter ? local.result() : global.result(); }

  Worker& worker(Stage stage) { return workers.at(static_cast<std::size_t>(stage)); }

  template <typename Thread>
  void start(Stage stage, Thread& thread) {
    worker(stage).start(kStageNames.at(static_cast<std::size_t>(stage)), [&thread] { return thread.turn(); });
  }

  StagePlan plan;
  QueueCapacities capacities;
  Monitor monitor;
  std::array<Worker, kStageNames.size()> workers;
  Links links;
  std::deque<Inlet> inlets;
  SyncThread sync;
  TrackerThread tracker;
  LocalThread local;
  GlobalThread global;
  OutputThread output;
};

Pipeline::Pipeline(StagePlan plan, Pacing pacing, Outlet& outlet)
    : parts_(std::make_unique<Parts>(std::move(plan), pacing, outlet)) {}

Pipeline::~Pipeline() { finish(); }

Inlet& Pipeline::addInlet(const Rig& driver_rig) {
  Queue<Measurement>& queue =
      parts_->links.drivers_to_sync.emplace_back(parts_->capacities.samples, parts_->worker(Stage::kSync).bell());
  return parts_->inlets.emplace_back(driver_rig, parts_->plan, queue, parts_->monitor);
}

void Pipeline::start() {
  parts_->start(Stage::kSync, parts_->sync);
  parts_->start(Stage::kTracker, parts_->tracker);
  parts_->start(Stage::kLocal, parts_->local);
  parts_->start(Stage::kGlobal, parts_->global);
  parts_->start(Stage::kOutput, parts_->output);
}

void Pipeline::finish() {
  for (Inlet& inlet : parts_->inlets) inlet.close();
  for (Worker& worker : parts_->workers) worker.join();
}

Health Pipeline::health() const {
  Health health = parts_->monitor.health();
  for (std::size_t index = 0; index < health.stages.size(); ++index) {
    health.stages[index].cpu_s = parts_->workers[index].cpuSeconds();
  }
  const Links& links = parts_->links;
  for (const auto& queue : links.drivers_to_sync) health.stage(Stage::kSync).queue_full += queue.timesFull();
  health.stage(Stage::kTracker).queue_full = links.sync_to_tracker.timesFull();
  health.stage(Stage::kLocal).queue_full = links.tracker_to_local.timesFull();
  health.stage(Stage::kGlobal).queue_full = links.local_to_global.timesFull();
  health.stage(Stage::kOutput).queue_full =
      links.sync_to_output.timesFull() + links.local_to_output.timesFull() + links.global_to_output.timesFull();
  return health;
}

std::optional<Geodetic> Pipeline::datum() const { return parts_->result().datum; }

const std::vector<StampedPose>& Pipeline::smoothed() const { return parts_->result().smoothed; }

}  // namespace reckon
