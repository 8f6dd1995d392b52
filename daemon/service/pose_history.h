#pragma once

#include <chrono>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <optional>

#include "estimator/local/map_alignment.h"

namespace reckon {

/// The motion of one rigid frame, such as `body`, in `odom` or `map`.
struct FrameMotion {
  TimeNs t_ns = 0;
  Pose pose;
  Vector3 velocity = Vector3::Zero();          ///< In `odom` or `map`.
  Vector3 angular_velocity = Vector3::Zero();  ///< In the moving frame.
  Matrix6 pose_covariance = Matrix6::Zero();   ///< As in Pose::plus. All zero means unknown.
  LocalState::Quality quality = LocalState::Quality::kTracking;

  /// The same for a frame that is fixed to this one.
  FrameMotion of(const Pose& T_this_other) const;
};

/// The poses that were published since the last reset, for ten seconds. The output thread adds them, and any thread
/// may ask.
class PoseHistory {
 public:
  enum class Frame { kOdom, kMap };

  struct Answer {
    FrameMotion body;
    double predicted_s = 0;
    std::uint32_t reset_counter = 0;
    bool metric = true;
    bool gravity_aligned = false;
  };

  void add(const LocalState& state);
  /// Follows the local state with the same stamp.
  void add(const GlobalState& state);

  /// Interpolates between two published poses, or carries the newest on at its velocity and angular velocity. Without a
  /// stamp it gives the newest. Throws InputError with the reason if it cannot.
  Answer at(Frame frame, std::optional<TimeNs> t_ns) const;

  /// Returns once a pose with that alignment has been published, or after `timeout`.
  void await(const Pose& T_map_odom, std::chrono::milliseconds timeout) const;

 private:
  using Track = std::deque<FrameMotion>;

  Answer answerFrom(const Track& track, TimeNs t_ns) const;

  mutable std::mutex mutex_;
  mutable std::condition_variable aligned_;
  Track odom_;
  Track map_;
  std::optional<LocalState> newest_;
  std::optional<Pose> T_map_odom_;
  std::optional<TimeNs> reset_ns_;  ///< The stamp of the first pose after the last reset.
};

}  // namespace reckon
