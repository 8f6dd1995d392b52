#pragma once

#include <optional>
#include <span>
#include <vector>

#include "estimator/geometry/two_view.h"
#include "estimator/sensors/measurement.h"

namespace reckon {

/// What is known of whether one feature moves in the image.
struct FeatureMobility {
  enum class State {
    kUnmoved,  ///< It is where it was first seen, and nothing says why.
    kSuspect,  ///< The same, beside a fixed feature.
    kFixed,    ///< It stayed put when the scene's motion would have moved it.
    kMoved,
  };

  /// A sighting in the frame that others are compared with.
  struct Reference {
    Vector3 bearing;
    std::optional<double> inverse_distance;
  };

  State state = State::kUnmoved;
  Vector3 home = Vector3::Zero();  ///< Its first bearing, or that at which it was found to be fixed.
  TimeNs fixed_ns = 0;             ///< When that was.
  std::optional<Reference> reference;

  bool isLeftOut() const { return state == State::kSuspect || state == State::kFixed; }
};

/// Finds the features that are fixed to the camera: on the vehicle's body, on the lens, or cast by a projector.
///
/// Since a reference frame, some features have moved and others have stayed put. One that stayed is fixed if the rigid
/// motion of the movers would have moved it too, which is not so of far scenery. A standing camera that a lorry passes
/// sees the same two groups, so the movers must also pass for the scene: the IMU is not at rest, they cover much of the
/// view, the others do not lie behind them, and the others have not travelled across the image before.
class FixedFeatureDetector {
 public:
  /// A feature that has been followed from the previous frame to this one.
  struct Followed {
    FeatureMobility* mobility;
    BearingPair bearings;
    std::optional<double> inverse_distance;  ///< In the previous frame.
  };

  /// `spacing_px` is the usual distance between features.
  FixedFeatureDetector(double radians_per_px, double spacing_px)
      : radians_per_px_(radians_per_px), spacing_px_(spacing_px) {}

  /// The IMU's mean reading over the `duration_s` before the next frame, if there is one.
  void addImu(const std::optional<ImuSample>& mean, double duration_s);

  /// Brings each feature's mobility up to date.
  void update(TimeNs t_ns, double duration_s, std::span<const Followed> features);

  /// How many features are fixed beyond doubt: zero unless they are many, and cannot be on traffic that keeps pace.
  int confirmed() const { return confirmed_; }
  /// Whether fixed features lie among the scene's, in this frame or for good: they are then an overlay such as dots.
  bool suspectsOverlay() const { return overlay_s_ > 0; }
  bool hasOverlay() const;
  /// Whether most of the scene's features have shifted since the previous frame.
  bool sceneMoves() const { return scene_moves_; }

 private:
  double shiftPx(const Vector3& from, const Vector3& to) const { return (to - from).norm() / radians_per_px_; }
  void compareWithReference(std::span<const Followed> features);
  bool moversAreTheScene() const;
  void markFixed(TimeNs t_ns);
  void markSuspects(std::span<const Followed> features);
  void confirm(TimeNs t_ns, std::span<const Followed> features);
  void watchForOverlay(double duration_s, std::span<const Followed> features);

  double radians_per_px_;
  double spacing_px_;
  std::vector<Followed> movers_, stayers_;  ///< From the reference frame to this one. The stayers are not yet fixed.
  std::vector<Vector3> fixed_;
  bool needs_reference_ = true;
  int confirmed_ = 0;
  double overlay_s_ = 0;
  bool scene_moves_ = false;

  std::optional<ImuSample> usual_reading_;
  Vector3 turn_ = Vector3::Zero();             ///< What the IMU reads beyond the usual, integrated with a leak.
  Vector3 velocity_change_ = Vector3::Zero();  ///< Likewise.
  double imu_steady_s_ = 0;
};

}  // namespace reckon
