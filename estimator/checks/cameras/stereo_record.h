#pragma once

#include "estimator/checks/finding.h"
#include "estimator/tracking/tracker.h"

namespace reckon::checks {

constexpr int kCamerasInAPair = 2;

using StereoPair = std::array<Sensor, kCamerasInAPair>;

/// How a calibration explains the matches between two cameras.
struct StereoFit {
  double epipolar_px = 0;   ///< The median error.
  double behind_share = 0;  ///< Of the points, those behind the cameras.

  Verdict verdict() const;
};

/// Matches features across a stereo pair about once a second. It does without the calibration where it can, so that
/// any calibration can then be tried on them.
class StereoRecord {
 public:
  explicit StereoRecord(const TrackerOptions& options) : options_(options) {}

  /// The image is of `cameras[index]`, and of its size.
  void add(const std::array<const Sensor*, kCamerasInAPair>& cameras, int index, const Image& image);
  /// For tracks that were made elsewhere; `first` and `second` are the cameras' places in them.
  void add(const FrameTracks& frame, int first, int second);

  std::size_t pairsSeen() const { return pairs_; }
  bool hasMatches() const;
  /// Whether both gave the very same image.
  bool isOneCamera() const { return pairs_ > 0 && same_pairs_ == pairs_; }

  StereoFit fit(const StereoPair& cameras) const;

  /// The pose of the second camera, turned so that it fits best.
  Pose bestSecondPose(const StereoPair& cameras) const;

 private:
  bool claimTurn(TimeNs t_ns);
  void keepMatches(const FrameTracks& frame, int first = 0, int second = 1);
  bool matchFreely(const Sensor& camera);

  TrackerOptions options_;
  std::array<Image, kCamerasInAPair> newest_;
  std::optional<TimeNs> matched_ns_;
  std::size_t pairs_ = 0;
  std::size_t same_pairs_ = 0;
  std::vector<std::array<Vector2, kCamerasInAPair>> matches_;
};

}  // namespace reckon::checks
