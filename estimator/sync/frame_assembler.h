#pragma once

#include <bitset>
#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "estimator/sensors/measurement.h"
#include "estimator/sensors/rig.h"
#include "estimator/sync/period_estimate.h"
#include "estimator/sync/sync_options.h"

namespace reckon {

/// One image at most of each camera, with the samples that a local stage must have before them.
struct AssembledFrame {
  TimeNs t_ns = 0;
  /// By time. For each IMU or wheel that is not silent, they reach its first sample at or after the last image.
  std::vector<Measurement> samples;
  /// In the rig's order of cameras: an Image, or FrameTracks that need no tracking. None during an outage.
  std::vector<std::optional<Measurement>> views;
};

/// Puts cameras, IMU and wheels in the order that LocalStage::add asks for.
///
/// The fastest camera, or the first of those, gives each frame its stamp. An image of another camera joins the first
/// frame that it does not follow by more than `pair_tolerance`, and makes one of its own if that frame is missing.
///
/// The frames depend on the stamps alone, not on the order of arrival, as long as no sensor lags by more than
/// `max_wait_s`. One that does counts as silent, and is not waited for. While every camera is silent, frames with no
/// view keep the poses coming.
class FrameAssembler {
 public:
  explicit FrameAssembler(Reporter& reporter) : reporter_(reporter), image_stamps_(0, kFallbackFramePeriodNs) {}

  /// Says which sensors make the frames from now on. `cameras` has one for each view, and nothing where that camera is
  /// away. `motion` has the IMUs and wheels. What has come from any other sensor is left out.
  void arrange(const Rig& rig, std::span<const std::optional<SensorId>> cameras, std::span<const SensorId> motion,
               const SyncOptions& options);

  bool takes(SensorId sensor) const;

  /// Takes a sample of one of those sensors. Each sensor's stamps must rise.
  void add(Measurement measurement);

  /// For when no camera or IMU tells the time: another sensor's stamp.
  void advanceTo(TimeNs t_ns);

  /// No more samples will come, so nothing is waited for. Those that no frame needs are reported as rejected by the
  /// `next` that finds no frame.
  void finish() { finished_ = true; }

  /// The oldest frame that is complete. Call it until it gives nothing.
  std::optional<AssembledFrame> next();

 private:
  static constexpr TimeNs kFallbackFramePeriodNs = 50 * kMillisecondNs;

  struct Stream {
    std::optional<SensorId> sensor;  ///< Nothing for a camera that is away.
    std::uint32_t revision = 0;
    bool keeps_time = false;  ///< Whether its stamps say how late the other streams are.
    TimeNs trails_ns = 0;     ///< From the stamp of an image to its last row.
    std::deque<Measurement> waiting;
    std::optional<TimeNs> newest_ns;
    std::optional<TimeNs> released_ns;
    PeriodEstimate images{0, kFallbackFramePeriodNs};  ///< Of those that have been released.
  };

  /// Which cameras' oldest images make the next frame.
  struct Choice {
    TimeNs t_ns = 0;
    std::bitset<kMostCameras> cameras;
    TimeNs until_ns = t_ns;  ///< When the last of them ends.
  };

  Stream& streamOf(SensorId sensor);
  bool isSilent(const Stream& stream, TimeNs patience_ns) const;
  TimeNs cameraPatience() const;
  bool hasCamera() const;
  bool isOutage(TimeNs no_image_until_ns) const;
  std::optional<TimeNs> oldestImage() const;
  std::optional<Choice> chooseOutageStep() const;
  std::optional<Choice> chooseImages() const;
  TimeNs framePeriod(TimeNs oldest_ns) const;
  const Stream& pacemaker(TimeNs latest_ns, TimeNs period_ns) const;
  bool isCovered(TimeNs t_ns) const;
  AssembledFrame release(const Choice& choice);
  void discardLate(Stream& stream);
  void discard(std::vector<Stream>& streams);

  TimeNs max_wait_ns_ = 0;
  TimeNs outage_step_ns_ = 0;
  double pair_tolerance_ = 0;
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
