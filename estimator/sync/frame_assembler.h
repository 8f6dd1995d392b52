#pragma once

#include <array>
#include <deque>
#include <optional>
#include <vector>

#include "estimator/sensors/measurement.h"
#include "estimator/sensors/rig.h"
#include "estimator/sync/period_estimate.h"
#include "estimator/sync/sync_options.h"

namespace reckon {

/// One instant of the cameras, with the samples that a local stage must have before it.
struct AssembledFrame {
  TimeNs t_ns = 0;
  /// By time. For each IMU or wheel that is not silent, they reach its first sample at or after `t_ns`.
  std::vector<Measurement> samples;
  /// In the rig's order of cameras: an Image, or FrameTracks that need no tracking. None during an outage.
  std::array<std::optional<Measurement>, kMaxCameras> views;
};

/// Puts cameras, IMU and wheels in the order that LocalStage::add asks for.
///
/// The frames depend on the stamps alone, not on the order of arrival, as long as no sensor lags by more than
/// `max_wait_s`. One that does counts as silent, and is not waited for. While every camera is silent, frames with no
/// view keep the poses coming.
class FrameAssembler {
 public:
  /// `sensors` holds one or two cameras, and the IMU and wheels that go with them.
  FrameAssembler(const Rig& rig, const std::vector<SensorId>& sensors, const SyncOptions& options, Reporter& reporter);

  /// Takes a sample of one of those sensors. Each sensor's stamps must rise.
  void add(Measurement measurement);

  /// No more samples will come, so nothing is waited for. Those that no frame needs are reported as rejected by the
  /// `next` that finds no frame.
  void finish() { finished_ = true; }

  /// The oldest frame that is complete. Call it until it gives nothing.
  std::optional<AssembledFrame> next();

 private:
  struct Stream {
    SensorId sensor = 0;
    bool keeps_time = false;  ///< Whether its stamps say how late the other streams are.
    std::deque<Measurement> waiting;
    std::optional<TimeNs> newest_ns;
    std::optional<TimeNs> released_ns;
  };

  /// Which cameras' oldest images make the next frame.
  struct Choice {
    TimeNs t_ns = 0;
    std::array<bool, kMaxCameras> cameras{};
  };

  Stream& streamOf(SensorId sensor);
  bool isSilent(const Stream& stream, TimeNs patience_ns) const;
  TimeNs cameraPatience() const;
  bool isOutage(TimeNs no_image_until_ns) const;
  std::optional<TimeNs> oldestImage() const;
  std::optional<Choice> chooseOutageStep() const;
  std::optional<Choice> chooseImages() const;
  bool isCovered(TimeNs t_ns) const;
  AssembledFrame release(const Choice& choice);
  void discardLate(Stream& stream);
  void discardLeftovers();

  TimeNs max_wait_ns_;
  TimeNs outage_step_ns_;
  double pair_tolerance_;
  Reporter& reporter_;
  std::vector<Stream> cameras_;
  std::vector<Stream> motion_;
  PeriodEstimate image_stamps_;
  std::optional<TimeNs> start_ns_;
  TimeNs now_ns_ = 0;  ///< The newest stamp of a camera or IMU.
  std::optional<TimeNs> last_frame_ns_;
  bool finished_ = false;
};

}  // namespace reckon
