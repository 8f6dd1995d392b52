#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "estimator/sensors/measurement.h"
#include "estimator/sensors/rig.h"
#include "estimator/tracking/tracker_options.h"

namespace reckon {

/// The images of one frame, by camera. Each has its own stamp, and either its camera's size or no pixels.
struct FrameImages {
  TimeNs t_ns = 0;
  std::vector<Image> images;
};

/// How one camera fared in the newest frame.
struct FeatureCounts {
  /// For a camera that only looks for another's features, since that one sees nearly all that it does.
  struct Matching {
    int lead = 0;
    int offered = 0;
    int matched = 0;
  };

  int features = 0;  ///< Those that it follows itself.
  int fixed = 0;     ///< Those that are left out as fixed to the camera, if they are many and have long stayed put.
  std::optional<Matching> matching;
};

/// Follows corners through the rig's cameras, and leaves out those that are fixed to a camera. One thread feeds it.
///
/// Each feature is followed in time by one camera, and is sought in the others that overlap it. A camera *leads* if it
/// has features of its own, which it does unless another that leads sees nearly all that it sees.
class Tracker {
 public:
  Tracker(const Rig& rig, const TrackerOptions& options);
  ~Tracker();

  /// Samples of the rig's first IMU, if it has one, up to the first at or after the next frame's images.
  void addImu(const ImuSample& sample);

  FrameTracks track(const FrameImages& frame);

  FeatureCounts counts(int camera = 0) const;

 private:
  class Implementation;
  std::unique_ptr<Implementation> implementation_;
};

}  // namespace reckon
