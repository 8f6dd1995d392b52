#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "daemon/pipeline/links.h"
#include "daemon/pipeline/monitor.h"
#include "daemon/pipeline/worker.h"

namespace reckon {

// Each of these owns one estimator, feeds it from one queue, and closes its own queues when that one is done.

/// Turns images into FrameTracks, and passes all else along.
class TrackerThread {
 public:
  TrackerThread(const StagePlan& plan, Links& links, Monitor& monitor);

  Turn turn();

 private:
  FrameTracks track(TrackerInput& input);
  void countViews(const TrackerInput& input);

  const StagePlan& plan_;
  Links& links_;
  Monitor& monitor_;
  std::vector<SensorId> cameras_;
  std::unique_ptr<Tracker> tracker_;  ///< Made for the first image, and again after a failure.
  TrackId first_id_ = 0;              ///< Added to the tracker's ids, so that a new tracker repeats none.
  TrackId next_free_id_ = 0;
};

/// What the global stage knows once the data has ended.
struct GlobalResult {
  std::optional<Geodetic> datum;
  std::vector<StampedPose> smoothed;  ///< Empty unless the history was kept and the position became known.
};

/// Runs the local stage, or the filter, which is both stages.
class LocalThread {
 public:
  LocalThread(const StagePlan& plan, History history, Links& links, Monitor& monitor);

  Turn turn();

  /// The filter's, once the thread has ended.
  const GlobalResult& result() const { return result_; }

 private:
  StagePlan::LocalFactory filterFactory(History history);
  void send(const LocalState& step);
  void showStatus();

  const StagePlan& plan_;
  Links& links_;
  Monitor& monitor_;
  FilterStage* filter_ = nullptr;  ///< What `stage_` supervises, if that is the filter.
  std::unique_ptr<LocalStage> stage_;
  bool has_cameras_;
  std::vector<Measurement> for_global_;
  GlobalResult result_;
};

class GlobalThread {
 public:
  GlobalThread(const StagePlan& plan, History history, Links& links, Monitor& monitor);

  Turn turn();

  /// Once the thread has ended.
  const GlobalResult& result() const { return result_; }

 private:
  void addStep(const LocalState& step);

  Links& links_;
  Monitor& monitor_;
  std::unique_ptr<GlobalStage> stage_;  ///< Null if the plan has none.
  std::optional<MapAlignment> alignment_;
  GlobalResult result_;
};

}  // namespace reckon
