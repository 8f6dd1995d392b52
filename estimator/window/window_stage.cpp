#include "estimator/window/window_stage.h"

#include <fmt/core.h>

#include "estimator/core/errors.h"
#include "estimator/inertial/attitude_filter.h"
#include "estimator/window/start/starter.h"
#include "estimator/window/track_pairs.h"

namespace reckon {
namespace {

// An estimate beyond these has diverged.
constexpr double kMaxGyroBias = 0.7;  // rad/s
constexpr double kMaxAccelBias = 3;   // m/s²
constexpr double kMaxSpeed = 500;     // m/s

/// With no IMU, the last motion is continued for this long.
constexpr TimeNs kMaxSteadyCoastNs = 500 * kMillisecondNs;

// A camera that has no landmarks to hold it is taken to stand if its image moves less than this in this time.
constexpr double kStillParallaxPx = 0.5;
constexpr TimeNs kStillSpanNs = 300 * kMillisecondNs;
constexpr double kStillMaxSpeed = 0.2;  // m/s

/// Starts a window, feeds it, and starts another when it is lost; turns its estimates into states of the body.
class WindowStage final : public LocalStage {
 public:
  WindowStage(const Rig& rig, const WindowOptions& options, Reporter& reporter)
      : rig_(rig), options_(options), reporter_(reporter) {
    if (!rig_.isStereo() && (rig_.cameras.empty() || !rig_.imu)) {
      throw ConfigError("the window stage needs a stereo pair, or a camera and an IMU");
    }
    if (rig_.imu) {
      motion_ = std::make_unique<InertialMotion>(imu_, rig_, options_);
    } else {
      motion_ = std::make_unique<SteadyMotion>();
    }
    beginStarting();
  }

  std::optional<LocalState> add(const Measurement& measurement) override {
    if (const auto* tracks = std::get_if<FrameTracks>(&measurement.reading)) return addFrame(*tracks);
    if (measurement.sensor == rig_.imu) {
      const auto& sample = std::get<ImuSample>(measurement.reading);
      imu_.add(sample);
      if (!window_) attitude_.add(sample);
      reporter_.used(measurement.sensor);
    }
    return std::nullopt;
  }

  StageStatus status() const override {
    StageStatus status{.mode = !rig_.imu ? "stereo" : rig_.isStereo() ? "stereo + IMU" : "mono + IMU"};
    if (last_) {
      const bool tracking = last_->quality == LocalState::Quality::kTracking;
      status.state = tracking ? StageStatus::State::kRunning : StageStatus::State::kCoasting;
    }
    if (starter_) {
      status.waiting_for = starter_->waitingFor();
    } else if (support_ < kMinSupport) {
      status.waiting_for = fmt::format("landmarks in view: {}, needs {}", support_, kMinSupport);
    }
    return status;
  }

 private:
  std::optional<LocalState> addFrame(const FrameTracks& tracks) {
    if (last_ && tracks.t_ns <= last_->t_ns) return std::nullopt;
    std::optional<LocalState> state = window_ ? advanceWindow(tracks) : std::nullopt;
    if (!state) state = stateWithoutWindow(tracks.t_ns);
    if (starter_) {
      if (const auto started = tryToStart(tracks, state ? state->T_odom_body : Pose{})) state = started;
    }
    const TimeNs needed_from_ns =
        std::min(window_ ? window_->relinkableFrom() : tracks.t_ns, tracks.t_ns - kMaxStartSpanNs);
    imu_.forgetBefore(needed_from_ns - kVibrationSpanNs);
    if (state && state->quality != LocalState::Quality::kAttitudeOnly) last_ = state;
    return state;
  }

  /// While a new start is sought, the old window coasts: its motion is too uncertain to place landmarks by.
  std::optional<LocalState> advanceWindow(const FrameTracks& tracks) {
    const bool still = !starter_ && standsWithoutLandmarks(tracks);
    const auto estimate = window_->add(starter_ ? FrameTracks{tracks.t_ns} : tracks, still);
    if (const std::string fault = faultOf(estimate); !fault.empty()) {
      reporter_.event({tracks.t_ns, Event::Kind::kWarning, fmt::format("the estimate diverged: {}", fault)});
      dropWindow();
      return std::nullopt;
    }
    support_ = estimate->support;
    const bool held = support_ >= kMinSupport || still;
    if (held) last_held_ns_ = tracks.t_ns;
    LocalState state = bodyState(tracks.t_ns, *estimate, held);

    const TimeNs coasted_ns = tracks.t_ns - last_held_ns_;
    if (!rig_.imu && coasted_ns > kMaxSteadyCoastNs) dropWindow();
    if (!starter_ && coasted_ns > fromSeconds(options_.max_coast_s)) beginStarting();
    return state;
  }

  std::optional<LocalState> tryToStart(const FrameTracks& tracks, const Pose& T_odom_body) {
    std::optional<Starter::Start> start = starter_->add(tracks, T_odom_body * rig_.T_body_rig);
    if (!start || !faultOf(start->estimate).empty()) return std::nullopt;
    starter_.reset();
    window_ = std::move(start->window);
    support_ = start->estimate.support;
    last_held_ns_ = tracks.t_ns;
    if (last_) {
      ++reset_counter_;
      reporter_.event({tracks.t_ns, Event::Kind::kReset, fmt::format("{} started again", status().mode)});
    } else {
      reporter_.event({tracks.t_ns, Event::Kind::kModeChange, fmt::format("{} started", status().mode)});
    }
    return bodyState(tracks.t_ns, start->estimate, true);
  }

  void beginStarting() {
    const WindowContext context{rig_, options_, imu_, *motion_};
    starter_ = rig_.isStereo() ? makeStereoStarter(context) : makeMonoStarter(context);
  }

  void dropWindow() {
    window_.reset();
    attitude_.reset((last_->T_odom_body * rig_.T_body_rig).rotation);
    if (!starter_) beginStarting();
  }

  static std::string faultOf(const std::optional<SlidingWindow::Estimate>& estimate) {
    if (!estimate || !estimate->state.T_odom_imu.isFinite() || !estimate->pose_covariance.allFinite()) {
      return "the solver failed";
    }
    const InertialState& state = estimate->state;
    for (const auto& [what, value, limit] :
         {std::tuple("gyroscope bias in rad/s", state.bias.gyro.norm(), kMaxGyroBias),
          {"accelerometer bias in m/s²", state.bias.accel.norm(), kMaxAccelBias},
          {"speed in m/s", state.velocity_odom.norm(), kMaxSpeed}}) {
      if (!(value <= limit)) return fmt::format("the {} is {:.2f}, and at most {} is credible", what, value, limit);
    }
    return {};
  }

  /// One camera cannot place landmarks while it stands, so once they are lost only this keeps it from drifting.
  bool standsWithoutLandmarks(const FrameTracks& tracks) {
    const auto pairs = sharedBearings(standing_since_, tracks, rig_);
    if (std::ssize(pairs) < kMinSupport || medianParallaxPx(pairs, Quaternion::Identity(), rig_) > kStillParallaxPx) {
      standing_since_ = tracks;
    }
    const double speed_limit = kStillMaxSpeed + 3 * std::sqrt(last_->velocity_covariance.trace());
    return support_ < 2 * kMinSupport && tracks.t_ns - standing_since_.t_ns >= kStillSpanNs &&
           last_->velocity_odom.norm() < speed_limit;
  }

  /// The attitude, and the last position if there was one.
  std::optional<LocalState> stateWithoutWindow(TimeNs t_ns) const {
    if (!last_ && !attitude_.attitude()) return std::nullopt;
    constexpr double kUnknownVariance = 1e6;
    constexpr double kTiltVariance = square(0.1);
    LocalState state{.t_ns = t_ns, .reset_counter = reset_counter_, .gravity_aligned = rig_.imu.has_value()};
    state.quality = last_ ? LocalState::Quality::kCoasting : LocalState::Quality::kAttitudeOnly;
    if (last_) state.T_odom_body = last_->T_odom_body;
    state.pose_covariance.diagonal().setConstant(kUnknownVariance);
    state.velocity_covariance.diagonal().setConstant(kUnknownVariance);
    state.angular_velocity_covariance.diagonal().setConstant(kUnknownVariance);
    if (const std::optional<ImuSample> sample = imu_.at(t_ns)) {
      state.T_odom_body.rotation = *attitude_.attitude() * rig_.T_body_rig.rotation.conjugate();
      state.angular_velocity_body = rig_.T_body_rig.rotation * sample->gyro;
      state.pose_covariance.diagonal().segment<2>(3).setConstant(kTiltVariance);
      if (!last_) state.imu_bias = ImuBias{};
    }
    return state;
  }

  LocalState bodyState(TimeNs t_ns, const SlidingWindow::Estimate& estimate, bool held) const {
    LocalState state{.t_ns = t_ns, .reset_counter = reset_counter_, .gravity_aligned = rig_.imu.has_value()};
    state.quality = held ? LocalState::Quality::kTracking : LocalState::Quality::kCoasting;
    state.T_odom_body = estimate.state.T_odom_imu * rig_.T_body_rig.inverse();
    const Vector3 lever_odom = state.T_odom_body.translation - estimate.state.T_odom_imu.translation;
    Matrix6 by_rig_pose = Matrix6::Identity();
    by_rig_pose.topRightCorner<3, 3>() = -so3::hat(lever_odom);
    state.pose_covariance = by_rig_pose * estimate.pose_covariance * by_rig_pose.transpose();

    if (const std::optional<ImuSample> sample = imu_.at(t_ns)) {
      const Matrix3 R_body_imu = rig_.T_body_rig.rotation.toRotationMatrix();
      state.imu_bias = estimate.state.bias;
      state.angular_velocity_body = R_body_imu * (sample->gyro - estimate.state.bias.gyro);
      state.velocity_odom =
          estimate.state.velocity_odom + (state.T_odom_body.rotation * state.angular_velocity_body).cross(lever_odom);
      state.velocity_covariance = estimate.motion_covariance->topLeftCorner<3, 3>();
      constexpr double kTypicalImuRateHz = 200;
      state.angular_velocity_covariance =
          R_body_imu * estimate.motion_covariance->block<3, 3>(3, 3) * R_body_imu.transpose() +
          square(rig_.imu_noise.gyro_noise_density) * kTypicalImuRateHz * Matrix3::Identity();
    } else {
      differentiate(state, estimate);
    }
    return state;
  }

  /// Sets the twist to the mean since the last state.
  void differentiate(LocalState& state, const SlidingWindow::Estimate& estimate) const {
    constexpr double kUnknownVariance = 1e6;
    state.velocity_covariance = state.angular_velocity_covariance = kUnknownVariance * Matrix3::Identity();
    if (!estimate.step) return;
    const double dt = toSeconds(state.t_ns - estimate.step->from_ns);
    const Vector6 twist = (rig_.T_body_rig * estimate.step->T_before_newest * rig_.T_body_rig.inverse()).log() / dt;
    const Matrix3 R = state.T_odom_body.rotation.toRotationMatrix();
    state.velocity_odom = R * twist.head<3>();
    state.angular_velocity_body = twist.tail<3>();
    state.velocity_covariance = estimate.step->covariance.topLeftCorner<3, 3>() / square(dt);
    state.angular_velocity_covariance =
        R.transpose() * estimate.step->covariance.bottomRightCorner<3, 3>() * R / square(dt);
  }

  const WindowRig rig_;
  const WindowOptions options_;
  Reporter& reporter_;
  ImuHistory imu_;
  AttitudeFilter attitude_;
  std::unique_ptr<MotionModel> motion_;
  std::unique_ptr<Starter> starter_;
  std::unique_ptr<SlidingWindow> window_;
  std::optional<LocalState> last_;  ///< The last state that had a position.
  FrameTracks standing_since_;
  TimeNs last_held_ns_ = 0;
  int support_ = 0;
  std::uint32_t reset_counter_ = 0;
};

}  // namespace

std::unique_ptr<LocalStage> makeWindowStage(const Rig& rig, const WindowOptions& options, Reporter& reporter) {
  return std::make_unique<WindowStage>(rig, options, reporter);
}

}  // namespace reckon
