#pragma once

#include <bitset>
#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "estimator/core/pool.h"
#include "estimator/window/calibrating_factor.h"
#include "estimator/window/distance_factor.h"
#include "estimator/window/frame.h"
#include "estimator/window/frame_locator.h"
#include "estimator/window/tuning.h"
#include "estimator/window/window_options.h"
#include "estimator/window/window_rig.h"

namespace reckon {

/// The cameras' side of a window: a landmark for each track, and a factor for each sighting of it.
class LandmarkMap {
 public:
  /// Both outlive the map.
  LandmarkMap(const WindowRig& rig, const WindowOptions& options);

  /// Enters the sightings of `frame`, which is the newest.
  void observe(Frame& frame, const FrameTracks& tracks);

  /// Places the sightings of `frame` in the rig again, after its motion or the calibration has changed.
  void update(const Frame& frame);

  /// The newest frame's sightings of landmarks that have been placed. Valid until the next call.
  std::span<const KnownSighting> knownSightings();

  /// Places the landmarks that have been seen from far enough apart.
  void triangulate();

  /// Removes the newest frame's sightings that are more than `max_error` sigmas off.
  void gateNewest(double max_error);

  /// Fits the pixel noise to the errors that a solve has left in the newest frame, as under motion blur. Where these
  /// are small, the loss and the next `removeOutliers` narrow too: a track that slides along an outline errs by less
  /// than a pixel, but always the same way. Only where distances are measured: otherwise they take up much of each
  /// error.
  void adaptToErrors();
  /// Widens again what that has narrowed.
  void forgetErrors();

  /// Removes the sightings that are more than `max_error` sigmas off, and the landmarks that keep giving such.
  /// Gives the number of landmarks that then tie the newest frame to earlier ones.
  int removeOutliers(double max_error);

  void addTo(Problem& problem);
  /// The same, with a CameraChange for each camera. The factors last until the next call.
  void addCalibratingTo(Problem& problem, std::span<Variable> changes);

  /// Adds the factors that go into the prior when a keyframe leaves, and marks them as spent, so that none counts
  /// twice: those of tracks that have ended and, if it is the oldest keyframe, those of the tracks that it saw.
  void spendOn(const Frame& leaving, bool is_oldest, int newest_keyframe, Problem& problem);
  /// Removes the sightings from `frame`, and the spent ones.
  void forget(const Frame& frame);

  /// The share of the newest frame's landmarks that `frame` saw too.
  double overlapWithNewest(const Frame& frame) const;

 private:
  struct Factors {
    Sighting seen;
    ReprojectionFactor bearing;
    DistanceFactor distance;  ///< If the observation has one.
  };

  struct Observation {
    Frame* frame;
    Pool<Factors>::Handle factors;
    bool has_distance;
    bool spent = false;
  };

  struct Landmark {
    TrackId id = 0;
    LandmarkAnchor anchor;
    Variable position{Vector3(0, 0, 0), Variable::Kind::kLandmark};
    bool placed = false;
    int outliers = 0;                       ///< Sightings in a row that did not fit.
    std::vector<Observation> observations;  ///< Oldest first.

    /// Whether it says anything about the motion: it is placed, and seen from two frames.
    bool tiesFrames() const;
    bool isSeenFrom(const Frame& frame) const;
    double errorOf(const Observation& observation) const;
    void dropWrongDistances(double max_error);
  };

  Landmark& landmarkOf(TrackId id);
  bool assign(Factors& factors, const Landmark& landmark, const Frame& frame) const;
  void place(Landmark& landmark) const;
  void add(Landmark& landmark, const Observation& observation, Problem& problem) const;
  bool hasEnded(const Landmark& landmark) const;
  bool isInNewest(const Landmark& landmark) const;

  const WindowRig& rig_;
  const WindowOptions& options_;
  double sigma_px_;                        ///< For the next frame.
  std::optional<ceres::CauchyLoss> loss_;  ///< Always set.
  ceres::CauchyLoss distance_loss_{kMap.loss_sigmas};
  ceres::CauchyLoss evidence_loss_{kCameras.loss_sigmas};
  double gate_share_ = 1;
  std::vector<double> errors_;
  Pool<Factors> spare_factors_;
  std::deque<CalibratingFactor> calibrating_factors_;
  Pool<Landmark> spare_landmarks_;
  std::vector<Pool<Landmark>::Handle> landmarks_;  ///< By rising id.
  std::vector<KnownSighting> known_;
  Frame* newest_ = nullptr;
  std::bitset<kMostCameras> newest_cameras_;  ///< Those with a sighting in that frame.
};

}  // namespace reckon
