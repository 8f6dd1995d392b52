#include "estimator/window/window_stage.h"

#include <utility>

#include <fmt/core.h>

#include "estimator/core/errors.h"
#include "estimator/core/vehicle_limits.h"
#include "estimator/inertial/attitude_filter.h"
#include "estimator/window/body_state.h"
#include "estimator/window/scale_allowance.h"
#include "estimator/window/start/starter.h"
#include "estimator/window/stillness_detector.h"

namespace reckon {
namespace {

constexpr const char* kUnmeasuredScaleNote = "one camera goes on alone: the scale is no longer measured, and drifts";

/// Why an estimate is not credible; empty if it is.
std::string faultOf(const std::optional<SlidingWindow::Estimate>& estimate) {
  if (!estimate || !estimate->state.T_odom_imu.isFinite() || !estimate->pose_covariance.allFinite()) {
    return "the solver failed";
  }
  const InertialState& state = estimate->state;
  const CalibrationVector calibration =
      estimate->calibration ? estimate->calibration->applied : CalibrationVector::Zero();
  for (const auto& [what, value, limit] :
       {std::tuple("gyroscope bias in rad/s", state.bias.gyro.norm(), kMaxCredibleGyroBias),
        {"accelerometer bias in m/s²", state.bias.accel.norm(), kMaxCredibleAccelBias},
        {"speed in m/s", state.velocity_odom.norm(), kMaxCredibleSpeed},
        {"cameras' time offset in s", std::abs(calibration[kCalibrationTimeOffset]), kWindow.max_offset_s},
        {"error of the cameras' mounting in rad", calibration.segment<3>(3).norm(), kWindow.max_turn_rad}}) {
    if (!(value <= limit)) return fmt::format("the {} is {:.2f}, and at most {} is credible", what, value, limit);
  }
  return {};
}

/// Starts a window, feeds it, and starts another when it is lost.
class WindowStage final : public LocalStage {
 public:
  WindowStage(const Rig& rig, const WindowOptions& options, Reporter& reporter)
      : context_{WindowRig(rig), options}, reporter_(reporter) {
    if (rig_.cameras.empty()) throw ConfigError("the window stage needs a camera");
    if (!rig_.motion_types.empty()) context_.motion.emplace(rig, reporter);
    if (const std::vector<SensorId> receivers = rig.all<GnssSpec>(); !receivers.empty()) {
      context_.fixes.emplace(rig[receivers.front()], receivers.front());
    }
    starter_ = makeStarter(context_);
  }

  std::optional<LocalState> add(const Measurement& measurement) override {
    if (const auto* tracks = std::get_if<FrameTracks>(&measurement.reading)) return addFrame(*tracks);
    if (measurement.sensor == rig_.imu) {
      const auto& sample = std::get<ImuSample>(measurement.reading);
      context_.imu.add(sample);
      context_.rest.addImu(sample.t_ns, sample.gyro, sample.accel);
      if (!window_) attitude_.add(sample);
      reporter_.used(measurement.sensor);
    } else if (context_.motion && context_.motion->add(measurement)) {
      context_.rest.addMotion(measurement.time());
    } else if (context_.fixes && measurement.sensor == context_.fixes->id()) {
      context_.fixes->add(std::get<GnssFix>(measurement.reading));
    }
    return std::nullopt;
  }

  void startFrom(const std::vector<StageStatus::Estimate>& estimates) override {
    if (rig_.imu) context_.calibration = OnlineCalibration(context_).variableFor(estimates);
    cameras_.startFrom(estimates);
  }

  StageStatus status() const override {
    StageStatus status{.mode = rig_.mode()};
    if (starter_) {
      status.waiting_for = starter_->waitingFor();
    } else if (support_ < kMinSupport) {
      status.waiting_for = fmt::format("landmarks in view: {}, needs {}", support_, kMinSupport);
    }
    if (calibration_) {
      for (const CalibrationPart& part : calibration_->parts) {
        part.name("camera", calibration_->correction, calibration_->correction_sigmas, status.estimates);
      }
    }
    cameras_.addTo(status);
    if (!last_) return status;
    const bool tracking = last_->quality == LocalState::Quality::kTracking;
    status.state = tracking ? StageStatus::State::kRunning : StageStatus::State::kCoasting;
    if (scale_.isScaleUnmeasured()) status.notes.emplace_back(kUnmeasuredScaleNote);
    if (tracking && hasWeakScale()) status.notes.push_back(weakScaleNote());
    if (context_.motion) std::ranges::move(context_.motion->intake().notes(), std::back_inserter(status.notes));
    return status;
  }

 private:
  /// The rig's position at the window's start: as last estimated, and as it was published.
  struct Origin {
    TimeNs t_ns = 0;
    Vector3 in_window = Vector3::Zero();
    Vector3 in_odom = Vector3::Zero();
  };

  std::optional<LocalState> addFrame(const FrameTracks& tracks) {
    if (last_ && tracks.t_ns <= last_->t_ns) return std::nullopt;
    std::optional<LocalState> state = window_ ? advanceWindow(tracks) : std::nullopt;
    if (!state) state = stateWithoutWindow(tracks.t_ns);
    if (starter_) {
      if (const auto started = tryToStart(tracks, state ? state->T_odom_body : Pose{})) state = started;
    }
    forgetOldSamples(tracks.t_ns);
    if (!state) return std::nullopt;
    state->reset_counter = reset_counter_;
    watchEvenMotion(*state);
    if (state->quality != LocalState::Quality::kAttitudeOnly) last_ = state;
    return state;
  }

  /// While a new start is sought, the old window coasts: its motion is too uncertain to place landmarks by.
  std::optional<LocalState> advanceWindow(const FrameTracks& tracks) {
    const bool still = stillness_.add(tracks, *last_) && !starter_;
    const bool wants_evidence = cameras_.wantsEvidence(tracks.t_ns, window_->newestKeyframe());
    const std::optional<SlidingWindow::Estimate> estimate =
        starter_ ? window_->add({tracks.t_ns}) : window_->add(stillness_.ofTheScene(tracks), still, wants_evidence);
    if (const std::string fault = faultOf(estimate); !fault.empty()) {
      reporter_.event({tracks.t_ns, Event::Kind::kWarning, fmt::format("the estimate diverged: {}", fault)});
      context_.calibration.setZero();
      cameras_.forget();
      dropWindow();
      return std::nullopt;
    }
    keepContinuous(*estimate);
    LocalState state = adopt(tracks.t_ns, *estimate);
    state.T_odom_body.translation += window_shift_;
    const Vector3 revision = originRevision();
    state.pose_covariance.topLeftCorner<3, 3>() += revision * revision.transpose();
    if (estimate->camera_evidence) calibrateCameras(tracks, *estimate->camera_evidence);
    allowForScale(tracks, state);
    if (support_ >= kMinSupport || still) {
      last_held_ns_ = tracks.t_ns;
    } else {
      state.quality = LocalState::Quality::kCoasting;
    }

    const TimeNs coasted_ns = tracks.t_ns - last_held_ns_;
    if (!rig_.imu && coasted_ns > kWindow.max_steady_coast_ns) dropWindow();
    if (!starter_ && coasted_ns > fromSeconds(context_.options.max_coast_s)) starter_ = makeStarter(context_);
    return state;
  }

  void calibrateCameras(const FrameTracks& tracks, const CameraEvidence& evidence) {
    using enum CameraCalibration::Revision;
    const auto revision = cameras_.add(tracks.t_ns, window_->newestKeyframe(), evidence);
    scale_.review(cameras_, tracks);
    if (revision != kNone) window_->recalibrate(revision == kMaterial);
  }

  void allowForScale(const FrameTracks& tracks, LocalState& state) {
    const bool had_scale = !scale_.isScaleUnmeasured();
    scale_.add(tracks, state);
    if (had_scale && scale_.isScaleUnmeasured())
      reporter_.event({tracks.t_ns, Event::Kind::kWarning, kUnmeasuredScaleNote});
  }

  /// When a turn shows the scale, or sight returns, a solve revises all the way that led here, and the window moves as
  /// a whole. `odom` must not jump, so what goes beyond a small revision moves `odom` along with the window.
  void keepContinuous(const SlidingWindow::Estimate& estimate) {
    if (!estimate.step || estimate.step->from_ns != last_->t_ns) return;
    const Vector3 revision =
        (estimate.state.T_odom_imu * estimate.step->T_before_newest.inverse()).translation - last_window_position_;
    if (revision.norm() > kWindow.max_revision_m)
      window_shift_ -= (1 - kWindow.max_revision_m / revision.norm()) * revision;
  }

  /// How far revisions have moved the start's pose from where it was published. Every later position errs by that.
  Vector3 originRevision() {
    origin_.in_window = window_->positionAt(origin_.t_ns).value_or(origin_.in_window);
    return origin_.in_window + window_shift_ - origin_.in_odom;
  }

  /// Gives the body's state, about the window's origin.
  LocalState adopt(TimeNs t_ns, const SlidingWindow::Estimate& estimate) {
    support_ = estimate.support;
    last_window_position_ = estimate.state.T_odom_imu.translation;
    if (estimate.calibration) adoptCalibration(t_ns, *estimate.calibration);
    return bodyState(context_, t_ns, estimate);
  }

  void adoptCalibration(TimeNs t_ns, const CalibrationEstimate& calibration) {
    for (std::size_t index = 0; index < calibration.parts.size(); ++index) {
      const CalibrationPart& part = calibration.parts[index];
      if (!part.released || (calibration_ && calibration_->parts[index].released)) continue;
      reporter_.event({t_ns, Event::Kind::kNotice,
                       fmt::format("the cameras' {}, by the IMU; this is estimated from now on",
                                   part.describe(calibration.correction))});
    }
    calibration_ = calibration;
    context_.calibration = calibration.applied;
  }

  std::optional<LocalState> tryToStart(const FrameTracks& tracks, const Pose& T_odom_body) {
    std::optional<Starter::Start> start = starter_->add(tracks, T_odom_body * rig_.T_body_rig);
    if (const auto evidence = starter_->takeEvidence()) cameras_.add(tracks.t_ns, std::nullopt, *evidence);
    if (!start || !faultOf(start->estimate).empty()) return std::nullopt;
    starter_.reset();
    window_ = std::move(start->window);
    LocalState state = adopt(tracks.t_ns, start->estimate);
    window_shift_ = T_odom_body.translation - state.T_odom_body.translation;
    origin_ = {tracks.t_ns, last_window_position_, last_window_position_ + window_shift_};
    state.T_odom_body.translation = T_odom_body.translation;
    last_held_ns_ = tracks.t_ns;
    scale_.restart();
    const std::string how = start->without_distances ? " as mono + IMU, with too few " + distancesOf(rig_) : "";
    if (last_) {
      ++reset_counter_;
      reporter_.event({tracks.t_ns, Event::Kind::kReset, fmt::format("{} started again{}", rig_.mode(), how)});
    } else {
      reporter_.event({tracks.t_ns, Event::Kind::kModeChange, fmt::format("{} started{}", rig_.mode(), how)});
    }
    return state;
  }

  void dropWindow() {
    window_.reset();
    if (rig_.imu) attitude_.reset((last_->T_odom_body * rig_.T_body_rig).rotation);
    if (!starter_) starter_ = makeStarter(context_);
  }

  std::optional<LocalState> stateWithoutWindow(TimeNs t_ns) const {
    if (!last_ && !attitude_.attitude()) return std::nullopt;
    LocalState state = unknownBodyState(context_, t_ns, last_ ? last_->T_odom_body : Pose{}, attitude_.attitude());
    state.quality = last_ ? LocalState::Quality::kCoasting : LocalState::Quality::kAttitudeOnly;
    if (!last_) state.imu_bias = ImuBias{};
    return state;
  }

  void forgetOldSamples(TimeNs now_ns) {
    const TimeNs needed_from_ns = std::min(now_ns - kMaxStartSpanNs, window_ ? window_->relinkableFrom() : now_ns);
    context_.imu.forgetBefore(needed_from_ns - kVibrationSpanNs);
    if (context_.motion) context_.motion->forgetBefore(needed_from_ns - fromSeconds(kWindow.max_offset_s));
  }

  void watchEvenMotion(const LocalState& state) {
    const double speed = state.velocity_odom.norm();
    const double least_change = std::max(kWindow.velocity_change, kWindow.velocity_change_share * speed);
    if (speed < kWindow.weak_scale_speed || (state.velocity_odom - even_velocity_).norm() > least_change) {
      even_velocity_ = state.velocity_odom;
      even_since_ns_ = state.t_ns;
    }
  }

  bool hasWeakScale() const {
    return rig_.imu && !rig_.set.measuresDistance() && !context_.motion &&
           last_->t_ns - even_since_ns_ > kWindow.weak_scale_ns;
  }

  std::string weakScaleNote() const {
    const Vector3& velocity = last_->velocity_odom;
    return fmt::format("weak scale: {:.0f} s of even motion have not shown it; the speed is uncertain by {:.1f} %",
                       toSeconds(last_->t_ns - even_since_ns_),
                       100 * std::sqrt(velocity.dot(last_->velocity_covariance * velocity)) / velocity.squaredNorm());
  }

  WindowContext context_;
  const WindowRig& rig_ = context_.rig;
  Reporter& reporter_;
  AttitudeFilter attitude_;
  std::unique_ptr<Starter> starter_;
  std::unique_ptr<SlidingWindow> window_;
  Vector3 window_shift_ = Vector3::Zero();  ///< Where the window's origin lies in `odom`.
  std::optional<LocalState> last_;          ///< The last state that had a position.
  Vector3 last_window_position_ = Vector3::Zero();
  Origin origin_;
  std::optional<CalibrationEstimate> calibration_;
  CameraCalibration cameras_{context_.rig, context_.options, reporter_};
  ScaleAllowance scale_{rig_};
  StillnessDetector stillness_{context_};
  Vector3 even_velocity_ = Vector3::Zero();
  TimeNs even_since_ns_ = 0;
  TimeNs last_held_ns_ = 0;
  int support_ = 0;
  std::uint32_t reset_counter_ = 0;
};

}  // namespace

std::unique_ptr<LocalStage> makeWindowStage(const Rig& rig, const WindowOptions& options, Reporter& reporter) {
  return std::make_unique<WindowStage>(rig, options, reporter);
}

}  // namespace reckon
