#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "estimator/window/sliding_window.h"

namespace reckon {

/// Watches the frames until they allow a window to start.
class Starter {
 public:
  struct Start {
    std::unique_ptr<SlidingWindow> window;
    SlidingWindow::Estimate estimate;
    bool without_distances = false;  ///< Whether cameras that should measure distances had to start without them.
  };

  virtual ~Starter() = default;

  /// If a window starts, this frame is its newest, and has about the position and heading of `T_odom_rig`.
  virtual std::optional<Start> add(const FrameTracks& tracks, const Pose& T_odom_rig) = 0;

  /// What is missing, with its value and its threshold.
  const std::string& waitingFor() const { return waiting_for_; }

  /// What a window that was solved, and refused, says of the cameras. Their calibration may be why it was refused.
  virtual std::optional<CameraEvidence> takeEvidence() { return std::nullopt; }

 protected:
  std::nullopt_t waitFor(std::string what);

 private:
  std::string waiting_for_ = "images: none has come yet";
};

/// The longest stretch of frames that a starter looks at, and so of IMU samples that it needs.
constexpr TimeNs kMaxStartSpanNs = 3 * kSecondNs;

/// Fewer landmarks than this do not hold a frame.
constexpr int kMinSupport = 8;

/// The starter that suits the rig. `context` outlives it.
std::unique_ptr<Starter> makeStarter(const WindowContext& context);

/// What gives a rig its distances: "stereo matches", or "tracks with depth".
std::string distancesOf(const WindowRig& rig);

/// Cameras that measure distances start on one frame. With an IMU they first follow the frames for a moment, to find
/// gravity and velocity, and they start as mono + IMU does if too few tracks have a distance.
std::unique_ptr<Starter> makeStereoStarter(const WindowContext& context);

/// Mono + IMU starts once the motion has shown the scale.
std::unique_ptr<Starter> makeMonoStarter(const WindowContext& context);

/// A lone camera starts once it has moved enough to tell translation from rotation.
std::unique_ptr<Starter> makeLoneCameraStarter(const WindowContext& context);

/// Starts a window with an IMU on `frames`, whose frame has z up, after moving them as Starter::add says.
/// `distance_sigma_m` is set if the distance from the first to the last has been measured.
std::optional<Starter::Start> startInertialWindow(const WindowContext& context, std::vector<StartingFrame> frames,
                                                  const Pose& T_odom_rig, std::optional<double> distance_sigma_m = {});

}  // namespace reckon
