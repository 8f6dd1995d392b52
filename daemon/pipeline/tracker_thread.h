#pragma once

#include <memory>
#include <optional>

#include "daemon/pipeline/links.h"
#include "daemon/pipeline/monitor.h"
#include "daemon/pipeline/worker.h"
#include "estimator/sensors/camera_set.h"
#include "estimator/sensors/depth/depth_registration.h"

namespace reckon {

/// Turns images into FrameTracks, and passes all else along.
class TrackerThread {
 public:
  TrackerThread(Links& links, Monitor& monitor, Outlet& outlet) : links_(links), monitor_(monitor), outlet_(outlet) {}

  Turn turn();

 private:
  /// What has been said of one camera's features.
  struct Warnings {
    bool of_fixed = false;
    bool of_unmatched = false;
    std::optional<TimeNs> unmatched_since_ns;
  };

  void follow(const Replan& replan);
  FrameTracks track(TrackerInput& input);
  void warnOfFeatures(TimeNs t_ns, int camera);
  void dropTracker();
  void countViews(const TrackerInput& input);

  Links& links_;
  Monitor& monitor_;
  Outlet& outlet_;
  std::shared_ptr<const Rig> rig_;
  TrackerOptions options_;
  CameraSet cameras_{Rig{}};
  std::vector<std::string> camera_names_;
  std::optional<SensorId> imu_;
  DepthRegistrar depth_;
  std::unique_ptr<Tracker> tracker_;  ///< Made for the first image, and again after a failure or a change of cameras.
  TrackId first_id_ = 0;              ///< Added to the tracker's ids, so that a new tracker repeats none.
  TrackId next_free_id_ = 0;
  std::array<Warnings, kMostCameras> warnings_;
};

}  // namespace reckon
