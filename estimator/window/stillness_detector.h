#pragma once

#include <vector>

#include "estimator/local/local_state.h"
#include "estimator/window/window_context.h"

namespace reckon {

/// Tells when the rig stands, and which tracks then lie on things that move.
///
/// A track that has kept its place in the image is a witness. A standstill begins when there are many, and the
/// estimated speed agrees. It ends when another sensor shows motion, when witnesses creep away, or when too few are
/// left. With an IMU that feels nothing, most of them may flee, as those on a lorry do that moves off.
class StillnessDetector {
 public:
  /// `context` outlives the detector.
  explicit StillnessDetector(const WindowContext& context) : context_(context) {}

  /// Whether the rig stands at this frame. `before` is its state at the frame before.
  bool add(const FrameTracks& tracks, const LocalState& before);

  /// The tracks last added, less those that may move while the IMU says that the rig does not. Valid until the next
  /// call.
  const FrameTracks& ofTheScene(const FrameTracks& tracks);

 private:
  /// One track's place in the image.
  struct Spot {
    enum class State { kSettling, kResting, kAway, kFled };

    TrackId id;
    int camera;
    Vector2 home_px;
    Vector2 smoothed_px;
    TimeNs since_ns;  ///< When it came home or, while it is away, when it left.
    int sightings = 1;
    State state = State::kSettling;
  };

  struct Votes {
    int resting = 0;
    int long_resting = 0;
    int creeping = 0;
    int witnesses = 0;
  };

  void follow(const FrameTracks& tracks, double dt);
  void update(Spot& spot, const Vector2& pixel, TimeNs t_ns, double smoothing) const;
  Votes count(TimeNs t_ns) const;
  void beginIfStill(TimeNs t_ns, const Votes& votes, const LocalState& before);
  void endIfMoving(TimeNs t_ns, const Votes& votes, TimeNs previous_ns);

  const WindowContext& context_;
  std::vector<Spot> spots_, previous_spots_;  ///< One for each track, in their order.
  FrameTracks scene_;
  bool standing_ = false;
  bool imu_agrees_ = false;
  TimeNs standing_since_ns_ = 0;
  TimeNs witnessed_ns_ = 0;
  TimeNs extra_wait_ns_ = 0;
};

}  // namespace reckon
