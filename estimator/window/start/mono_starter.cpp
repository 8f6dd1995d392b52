#include <algorithm>
#include <limits>

#include <fmt/core.h>

#include "estimator/window/motion_factor.h"
#include "estimator/window/start/gyro_bias_from_bearings.h"
#include "estimator/window/start/inertial_alignment.h"
#include "estimator/window/start/positions_from_bearings.h"
#include "estimator/window/start/starter.h"
#include "estimator/window/track_pairs.h"

namespace reckon {
namespace {

class MonoStarter final : public Starter {
 public:
  explicit MonoStarter(const WindowContext& context) : context_(context) {}

  std::optional<Start> add(const FrameTracks& tracks, const Pose& T_odom_rig) override {
    if (!context_.imu.at(tracks.t_ns)) {
      frames_.clear();
      return waitFor("IMU samples at the time of the images: there are none");
    }
    if (!frames_.empty() && tracks.t_ns - frames_.back().t_ns < kStart.mono_step_ns) return std::nullopt;

    const std::size_t shared = frames_.empty() ? 0 : sharedBearings(frames_.back(), tracks, context_.rig).size();
    if (shared < kStart.min_mono_tracks) frames_.clear();
    frames_.push_back(tracks);
    std::erase_if(frames_, [&](const FrameTracks& frame) { return tracks.t_ns - frame.t_ns > kMaxStartSpanNs; });
    if (shared < kStart.min_mono_tracks)
      return waitFor(fmt::format("lasting tracks: {}, needs {}", shared, kStart.min_mono_tracks));
    if (frames_.size() < kStart.min_mono_frames) {
      return waitFor(fmt::format("frames to start from: {}, needs {}", frames_.size(), kStart.min_mono_frames));
    }
    return attempt(T_odom_rig, shared);
  }

  std::optional<CameraEvidence> takeEvidence() override { return std::exchange(evidence_, std::nullopt); }

 private:
  std::optional<Start> attempt(const Pose& T_odom_rig, std::size_t shared_tracks) {
    const Vector3 gyro_bias = gyroBiasFromBearings(frames_, context_.imu, context_.rig);
    std::vector<VisualPose> poses = attitudesFromGyro(gyro_bias);
    const double parallax_px = largestParallaxPx(poses);
    if (parallax_px < kStart.min_parallax_px) {
      return waitFor(fmt::format("parallax: {:.1f} px, needs {:.0f} px; move the camera sideways", parallax_px,
                                 kStart.min_parallax_px));
    }
    camera_ = bestCamera();
    if (!findPositions(poses)) return waitFor("more tracks with parallax that last three frames; move more slowly");

    std::optional<Start> start = solve(poses, gyro_bias, T_odom_rig);
    const double scale_sigma = start ? std::min(1.0, start->window->scaleSigma()) : 1;
    const bool fits = start && start->estimate.support >= kStart.min_inlier_share * shared_tracks;
    const bool shows_scale = scale_sigma <= context_.options.max_start_scale_sigma;
    if (start && !(fits && shows_scale)) evidence_ = start->window->cameraEvidence();
    if (!start || !shows_scale) {
      return waitFor(fmt::format("scale: uncertain by {:.1f} %, needs {:.1f} %; speed up, slow down or turn",
                                 100 * scale_sigma, 100 * context_.options.max_start_scale_sigma));
    }
    if (!fits) {
      return waitFor(fmt::format("tracks that fit the IMU's motion: {}, needs {:.0f}; check the calibration",
                                 start->estimate.support, kStart.min_inlier_share * shared_tracks));
    }
    return start;
  }

  /// The first scale comes from a sensor of motion, else from the fixes, else from the IMU.
  std::optional<Start> solve(std::vector<VisualPose>& poses, const Vector3& gyro_bias, const Pose& T_odom_rig) const {
    const bool by_motion = scaleByMotionSensor(poses);
    const std::optional<double> distance_sigma_m = by_motion ? std::nullopt : scaleByFixes(poses);
    const Vector3& lever = mounting().translation;
    const auto states = alignWithImu(poses, lever, by_motion || distance_sigma_m, context_.imu, gyro_bias);
    if (!states) return std::nullopt;
    std::vector<StartingFrame> frames;
    frames.reserve(frames_.size());
    for (std::size_t i = 0; i < frames_.size(); ++i) frames.push_back({frames_[i], (*states)[i]});
    return startInertialWindow(context_, std::move(frames), T_odom_rig, distance_sigma_m);
  }

  std::vector<VisualPose> attitudesFromGyro(const Vector3& gyro_bias) const {
    std::vector<VisualPose> poses;
    Preintegration gyro({}, {gyro_bias});
    for (const FrameTracks& frame : frames_) {
      if (!poses.empty()) context_.imu.integrate(poses.back().t_ns, frame.t_ns, gyro);
      poses.push_back({frame.t_ns, gyro.delta({gyro_bias}).rotation, Vector3::Zero()});
    }
    return poses;
  }

  /// Between the newest frame and any other.
  double largestParallaxPx(const std::vector<VisualPose>& poses) const {
    double largest = 0;
    for (std::size_t i = 0; i + 1 < frames_.size(); ++i) {
      const Quaternion R_newest_this = poses.back().R_vision_imu.conjugate() * poses[i].R_vision_imu;
      const auto pairs = sharedBearings(frames_[i], frames_.back(), context_.rig);
      if (pairs.size() >= kStart.min_mono_tracks)
        largest = std::max(largest, medianParallaxPx(pairs, R_newest_this, context_.rig));
    }
    return largest;
  }

  /// The camera with the most sightings in its poorest frame.
  int bestCamera() const {
    std::vector<std::ptrdiff_t> least(context_.rig.cameras.size(), std::numeric_limits<std::ptrdiff_t>::max());
    for (const FrameTracks& frame : frames_) {
      for (int camera = 0; camera < std::ssize(least); ++camera) {
        const auto is_seen = [camera](const Track& track) { return track.in(camera) != nullptr; };
        least[camera] = std::min(least[camera], std::ranges::count_if(frame.tracks, is_seen));
      }
    }
    return static_cast<int>(std::ranges::max_element(least) - least.begin());
  }

  const Pose& mounting() const { return context_.rig.cameras[camera_].T_rig_camera; }

  bool findPositions(std::vector<VisualPose>& poses) const {
    std::vector<Quaternion> R_vision_camera;
    R_vision_camera.reserve(poses.size());
    for (const VisualPose& pose : poses) {
      R_vision_camera.push_back(pose.R_vision_imu * mounting().rotation);
    }
    const auto positions = positionsFromBearings(frames_, camera_, R_vision_camera);
    for (std::size_t i = 0; positions && i < poses.size(); ++i) poses[i].position = (*positions)[i];
    return positions.has_value();
  }

  /// Turns the positions into metres if a sensor of motion went far enough to say how. Even motion shows the IMU no
  /// scale. The sum of that sensor's residuals is linear in the scale: at_rest + scale * by_scale.
  bool scaleByMotionSensor(std::vector<VisualPose>& poses) const {
    if (!context_.motion) return false;
    const Pose T_camera_body = (context_.rig.T_body_rig * Pose{.translation = mounting().translation}).inverse();
    Vector3 at_rest = Vector3::Zero();
    Vector3 by_scale = Vector3::Zero();
    for (std::size_t i = 1; i < poses.size(); ++i) {
      const auto mean =
          context_.motion->between(context_.motion->intake().sensors().front(), poses[i - 1].t_ns, poses[i].t_ns);
      if (!mean) return false;
      Kinematics camera = halfway({poses[i - 1].R_vision_imu, poses[i - 1].position},
                                  {poses[i].R_vision_imu, poses[i].position}, mean->seconds);
      const Vector3 velocity = std::exchange(camera.velocity, Vector3::Zero());
      const Observation::Linearisation at = mean->linearise(camera, Errors::Zero(), T_camera_body);
      at_rest += mean->seconds * at.residual;
      by_scale += mean->seconds * at.by_velocity * velocity;
    }
    const double scale = -at_rest.dot(by_scale) / by_scale.squaredNorm();
    if (!(scale * by_scale.norm() > kStart.min_rolled_m)) return false;
    for (VisualPose& pose : poses) pose.position *= scale;
    return true;
  }

  /// The same by GNSS, once the IMU has had a whole span to show the scale. Gives the standard deviation of the
  /// distance from the first position to the last. Even motion hardly turns, so the antenna moves as the camera does.
  std::optional<double> scaleByFixes(std::vector<VisualPose>& poses) const {
    if (!context_.fixes || poses.back().t_ns - poses.front().t_ns < kMaxStartSpanNs - 2 * kStart.mono_step_ns)
      return {};
    std::vector<TimeNs> times_ns;
    times_ns.reserve(poses.size());
    for (const VisualPose& pose : poses) times_ns.push_back(pose.t_ns);
    const auto travel = context_.fixes->travel(times_ns);
    if (!travel || !(travel->sigma_m < context_.options.max_start_scale_sigma * travel->distance_m)) return {};
    const double scale = travel->distance_m / (poses[travel->last].position - poses[travel->first].position).norm();
    for (VisualPose& pose : poses) pose.position *= scale;
    return travel->sigma_m / travel->distance_m * (poses.back().position - poses.front().position).norm();
  }

  const WindowContext& context_;
  std::vector<FrameTracks> frames_;
  std::optional<CameraEvidence> evidence_;
  int camera_ = 0;  ///< Whose bearings give the first positions.
};

}  // namespace

std::unique_ptr<Starter> makeMonoStarter(const WindowContext& context) {
  return std::make_unique<MonoStarter>(context);
}

}  // namespace reckon
