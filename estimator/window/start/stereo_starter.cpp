#include <algorithm>

#include <fmt/core.h>

#include "estimator/window/start/inertial_alignment.h"
#include "estimator/window/start/starter.h"

namespace reckon {
namespace {

class StereoStarter final : public Starter {
 public:
  explicit StereoStarter(const WindowContext& context) : context_(context), mono_(makeMonoStarter(context)) {}

  std::optional<Start> add(const FrameTracks& tracks, const Pose& T_odom_rig) override {
    if (!context_.rig.imu) return startOnVision(tracks, T_odom_rig, makeMotionModel(context_));
    if (!context_.imu.at(tracks.t_ns)) {
      visual_.reset();
      return waitFor("IMU samples at the time of the images: there are none");
    }
    if (!follow(tracks)) return startWithoutDistances(tracks, T_odom_rig);
    unmatched_since_ns_.reset();

    const TimeNs span_ns = tracks.t_ns - poses_.front().t_ns;
    if (span_ns < kStart.stereo_span_ns || poses_.size() < kStart.min_stereo_frames ||
        poses_.back().t_ns != tracks.t_ns) {
      return waitFor(fmt::format("frames to find gravity from: {:.2f} s, needs {:.2f} s", toSeconds(span_ns),
                                 toSeconds(kStart.stereo_span_ns)));
    }
    visual_.reset();
    const auto states =
        alignWithImu(poses_, Vector3::Zero(), true, context_.imu, gyroBiasFromRotations(poses_, context_.imu));
    if (!states) return waitFor("IMU samples without a gap");
    for (std::size_t i = 0; i < frames_.size(); ++i) frames_[i].state = (*states)[i];
    auto start = startInertialWindow(context_, frames_, T_odom_rig);
    if (!start) return waitFor("cameras and an IMU that agree: check their calibration and units");
    return start;
  }

 private:
  std::optional<Start> startWithoutDistances(const FrameTracks& tracks, const Pose& T_odom_rig) {
    if (!unmatched_since_ns_) unmatched_since_ns_ = tracks.t_ns;
    if (tracks.t_ns - *unmatched_since_ns_ < kStart.mono_fallback_ns) return std::nullopt;
    FrameTracks unmatched = tracks;
    for (Track& track : unmatched.tracks) track.sightings.resize(1);
    std::optional<Start> start = mono_->add(unmatched, T_odom_rig);
    if (!start) return waitFor(fmt::format("{}; or, with one camera, {}", waitingFor(), mono_->waitingFor()));
    start->without_distances = true;
    return start;
  }

  std::optional<Start> startOnVision(const FrameTracks& tracks, const Pose& T_odom_rig,
                                     std::unique_ptr<MotionModel> motion) {
    const auto matches = std::ranges::count_if(tracks.tracks, &Track::showsDistance);
    if (matches < kStart.min_stereo_matches) {
      return waitFor(fmt::format("{}: {} of {} tracks, needs {}", distancesOf(context_.rig), matches,
                                 tracks.tracks.size(), kStart.min_stereo_matches));
    }
    auto window = std::make_unique<SlidingWindow>(context_.rig, context_.options, std::move(motion));
    auto estimate = window->start(std::array{StartingFrame{tracks, {T_odom_rig}}});
    if (!estimate) return waitFor("stereo matches that can be triangulated");
    estimate->support = static_cast<int>(matches);
    return Start{std::move(window), *estimate};
  }

  /// Tracks the frame on vision alone, starting over if it is lost.
  bool follow(const FrameTracks& tracks) {
    std::optional<SlidingWindow::Estimate> estimate = visual_ ? visual_->add(tracks) : std::nullopt;
    if (!estimate || estimate->support < kMinSupport) {
      visual_.reset();
      frames_.clear();
      poses_.clear();
      std::optional<Start> start = startOnVision(tracks, {}, makeSteadyMotion());
      if (!start) return false;
      visual_ = std::move(start->window);
      estimate = start->estimate;
    }
    if (poses_.empty() || tracks.t_ns - poses_.back().t_ns >= kStart.stereo_step_ns) {
      frames_.push_back({tracks});
      poses_.push_back({tracks.t_ns, estimate->state.T_odom_imu.rotation, estimate->state.T_odom_imu.translation});
    }
    return true;
  }

  const WindowContext& context_;
  std::unique_ptr<Starter> mono_;
  std::optional<TimeNs> unmatched_since_ns_;
  std::unique_ptr<SlidingWindow> visual_;
  std::vector<StartingFrame> frames_;
  std::vector<VisualPose> poses_;
};

}  // namespace

std::unique_ptr<Starter> makeStereoStarter(const WindowContext& context) {
  return std::make_unique<StereoStarter>(context);
}

}  // namespace reckon
