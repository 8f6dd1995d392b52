#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "estimator/sensors/measurement.h"
#include "estimator/sensors/rig.h"
#include "estimator/sync/period_estimate.h"
#include "estimator/sync/sync_options.h"

namespace reckon {

/// Gives each image of a camera that has a depth sensor the depth image that is nearest in time, if there is one within
/// half a frame period. An image is held until that is decided, but not for a depth sensor that is late or silent.
class DepthPairer {
 public:
  explicit DepthPairer(Reporter& reporter) : reporter_(reporter) {}

  /// `rig` has passed `assignDepth`. What is held is left out, so `flush` first.
  void arrange(const Rig& rig, const SyncOptions& options);

  /// Whether it is a depth image that equals the last one of its sensor. Real depth is noisy, so that sensor is stuck
  /// or sees nothing.
  bool repeats(const Measurement& measurement) const;

  /// Takes any sample; each sensor's stamps must rise. Gives those that may go on, until the next call. No DepthImage
  /// is among them.
  std::vector<Measurement>& add(Measurement measurement);

  /// Gives all images that are held, without waiting.
  std::vector<Measurement>& flush();

 private:
  struct Pair {
    SensorId camera = 0;
    SensorId depth = 0;
    std::optional<cv::Size> registered_size;  ///< The camera's, if the depth sensor has no lens of its own.
    PeriodEstimate image_stamps;
    PeriodEstimate depth_stamps;
    std::deque<Image> images = {};
    std::deque<DepthImage> depths = {};
    cv::Mat last_depth = {};
    std::optional<TimeNs> heard_ns = {};  ///< The newest depth's stamp, or else the first image's.
  };

  void addDepth(SensorId sensor, DepthImage depth);
  bool isDecided(const Pair& pair, TimeNs t_ns) const;
  void releaseOldest(Pair& pair);
  void dropOldestDepth(Pair& pair);

  Reporter& reporter_;
  TimeNs max_wait_ns_ = 0;
  std::vector<Pair> pairs_;
  std::optional<TimeNs> now_ns_;
  std::vector<Measurement> passed_;
};

}  // namespace reckon
