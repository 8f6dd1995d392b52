#include "estimator/filter/filter_stage.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "estimator/core/errors.h"
#include "estimator/core/units.h"
#include "estimator/external/external_stage.h"
#include "estimator/filter/bootstrap.h"
#include "estimator/filter/motion_averager.h"
#include "estimator/filter/odom_track.h"
#include "estimator/filter/timeline.h"
#include "estimator/filter/tuning.h"
#include "estimator/inertial/attitude_filter.h"
#include "estimator/integrity/rest_detector.h"
#include "estimator/local/silence_clock.h"
#include "estimator/separation/separation_monitor.h"
#include "estimator/window/window_stage.h"

namespace reckon {
namespace filter {
namespace {

/// The odometry that gives visual poses. It is told that its sensor is the body, since a lever arm needs a scale.
struct VisualSource {
  SensorId sensor = 0;
  bool is_camera = false;
  std::unique_ptr<LocalStage> stage;
};

std::optional<VisualSource> makeVisualSource(const Rig& rig, const WindowOptions& options, Reporter& reporter) {
  if (const std::vector<SensorId> cameras = rig.all<CameraSpec>(); !cameras.empty()) {
    Rig alone{{rig[cameras.front()]}};
    alone.sensors.front().T_body_sensor = {};
    return VisualSource{cameras.front(), true, makeWindowStage(alone, options, reporter)};
  }
  for (const SensorId odometry : rig.all<OdometrySpec>()) {
    if (rig[odometry].observes().motion) continue;
    Rig alone = rig;
    for (Sensor& sensor : alone.sensors) sensor.state = Sensor::State::kDisabled;
    alone.sensors[odometry] = {rig[odometry].name, rig[odometry].spec};
    return VisualSource{odometry, false, makeExternalStage(alone, reporter)};
  }
  return std::nullopt;
}

class DecoupledFilter final : public FilterStage {
 public:
  DecoupledFilter(const Rig& rig, SensorId imu, const FilterStageOptions& options, Reporter& reporter)
      : rig_(rig),
        imu_(imu),
        T_imu_body_(rig[imu].T_body_sensor.inverse()),
        reporter_(reporter),
        source_(makeVisualSource(rig, options.window, reporter)),
        context_{.global = options.global,
                 .options = options.filter,
                 .keep_tape = options.history == History::kKeep,
                 .T_imu_body = T_imu_body_,
                 .imu_rate_hz = rig[imu].rate_hz > 0 ? rig[imu].rate_hz : kFilterStage.usual_imu_rate_hz},
        intake_(rig, makeSensorModel, options.global.parsedDatum(), reporter, options.global.earlier_datum),
        separation_(rig, true, reporter),
        odom_(T_imu_body_) {
    context_.motion_is_measured = source_ || !rig.observing(&Observes::motion).empty();
    if (source_) context_.T_imu_camera = T_imu_body_ * rig[source_->sensor].T_body_sensor;
  }

  std::optional<LocalState> add(const Measurement& measurement) override {
    if (measurement.sensor == imu_) {
      addImu(std::get<ImuSample>(measurement.reading));
    } else if (source_ && measurement.sensor == source_->sensor) {
      addToVisualSource(measurement);
    } else if (intake_.admit(measurement)) {
      addSample(measurement);
    }
    if (!endsStep(measurement)) return std::nullopt;
    return step(measurement.time());
  }

  void startFrom(const std::vector<StageStatus::Estimate>& estimates) override {
    context_.sensor_start = SensorStates::startFrom(rig_, estimates);
  }

  StageStatus status() const override {
    StageStatus status{.mode = mode(), .notes = intake_.notes()};
    std::ranges::move(separation_.notes(), std::back_inserter(status.notes));
    if (!rig_.spec<ImuSpec>(imu_).noise_given) status.notes.push_back(defaultNoiseNote());
    const Hypothesis* filter = timeline_.best();
    if (filter == nullptr) {
      status.waiting_for = context_.imu.empty() ? fmt::format("the first sample from {}", rig_[imu_].name)
                           : hasPositions()     ? fmt::format("a fix from {}", intake_.positionSensorNames())
                                                : "the first sample from a sensor of motion";
      return status;
    }
    status.estimates = filter->sensors().estimates(rig_, filter->ekf());
    if (filter->movesLikeACar())
      status.notes.emplace_back("the vehicle has been found not to slide sideways, and that is used");
    if (!filter->isPlaced()) {
      status.state = filter->hasVelocityAid() ? StageStatus::State::kRunning : StageStatus::State::kCoasting;
      if (hasPositions()) status.waiting_for = fmt::format("a fix from {}", intake_.positionSensorNames());
      return status;
    }
    const TimeNs unfixed_ns = filter->time() - filter->fixes().lastFixNs();
    status.state =
        unfixed_ns < kFilterStage.fix_overdue_ns ? StageStatus::State::kRunning : StageStatus::State::kCoasting;
    if (unfixed_ns >= kFilterStage.fix_overdue_ns) {
      status.waiting_for = fmt::format("a fix from {}: none has been accepted for {:.0f} s",
                                       intake_.positionSensorNames(), toSeconds(unfixed_ns));
    } else if (source_ && !filter->vision().anchored()) {
      status.waiting_for = visionWaitsFor();
    } else if (!headingKnown()) {
      status.waiting_for = fmt::format("a turn or a change of speed: the heading is uncertain by {:.0f}°, at most {}°",
                                       toDegrees(headingSigmaRad()), context_.global.max_heading_sigma_deg);
    }
    return status;
  }

  std::optional<MapAlignment> alignment(const LocalState& step) const override {
    if (!alignment_) return std::nullopt;
    MapAlignment joined = separation_.cover(*alignment_);
    joined.reset_counter = step.reset_counter;
    joined.T_odom_anchor = step.T_odom_body;
    return joined;
  }

  std::optional<Vision> vision() const override {
    const Hypothesis* filter = timeline_.best();
    if (filter == nullptr || !filter->vision().anchored()) return std::nullopt;
    const State& state = filter->ekf().state();
    return Vision{std::exp(state.vision.log_scale), T_imu_body_.inverse() * state.T_imu_camera};
  }

  std::optional<Geodetic> datum() const override {
    return intake_.frame() ? std::optional(intake_.frame()->datum()) : std::nullopt;
  }

  std::vector<SmoothedPose> finish() override { return timeline_.finish(); }

 private:
  /// What the events so far have told of the running filter.
  struct Told {
    TimeNs started_ns = 0;
    Vector3 p_map_imu = Vector3::Zero();
    bool placed = false;
    int vision_faults = 0;
    int recoveries = 0;
    bool anchored = false;
    bool inflated = false;
  };

  void addImu(const ImuSample& sample) {
    if (context_.imu.empty() && !rig_.spec<ImuSpec>(imu_).noise_given) {
      reporter_.event({sample.t_ns, Event::Kind::kNotice, defaultNoiseNote(), rig_[imu_].name});
    }
    context_.imu.add(sample);
    rest_.addImu(sample.t_ns, sample.gyro, sample.accel);
    if (timeline_.best() == nullptr) attitude_.add(sample);
    reporter_.used(imu_);
  }

  void addSample(const Measurement& sample) {
    separation_.add(sample);
    if (separation_.isOutvoted(sample.sensor)) return intake_.report(sample, {SeparationMonitor::kOutvotedReason});
    const Observes& observes = intake_.observes(sample.sensor);
    if (observes.isAbsolute()) return timeline_.add({sample.time(), sample.sensor, SensorInput{observes, {sample}}});
    const std::vector<Observation> observations = intake_.observe(sample, {.is_inertial = true});
    if (std::ranges::any_of(observations, &Observation::shows_motion)) rest_.addMotion(sample.time());
    if (std::optional<Input> input = averager_.add(sample, observations, intake_)) timeline_.add(std::move(*input));
  }

  void addToVisualSource(const Measurement& measurement) {
    const std::optional<LocalState> pose =
        source_->is_camera ? source_->stage->add({0, measurement.reading}) : source_->stage->add(measurement);
    if (!pose || pose->quality != LocalState::Quality::kTracking) return;
    timeline_.add(
        {.t_ns = pose->t_ns, .content = VisualPose{pose->t_ns, pose->T_odom_body, pose->reset_counter, pose->metric}});
  }

  /// Frames set the pace, or else the IMU does. While that is silent, any sensor does.
  bool endsStep(const Measurement& measurement) {
    const TimeNs t_ns = measurement.time();
    if (source_ && source_->is_camera) return measurement.sensor == source_->sensor && t_ns > step_ns_;
    if (measurement.sensor == imu_) {
      imu_silence_.reset();
    } else if (imu_silence_.add(measurement) < kFilterStage.imu_silent_ns) {
      return false;
    }
    return !step_ns_ || t_ns - *step_ns_ >= kFilterStage.step_ns;
  }

  std::optional<LocalState> step(TimeNs t_ns) {
    const TimeNs before_ns = std::exchange(step_ns_, t_ns).value_or(t_ns);
    if (timeline_.best() != nullptr && t_ns - before_ns > kFilterStage.max_step_ns) {
      restart(t_ns, before_ns + 1, fmt::format("time leapt by {:.1f} s", toSeconds(t_ns - before_ns)));
    }
    context_.noise = context_.imu.scatter(t_ns - kFilterStage.scatter_span_ns, t_ns, rig_.spec<ImuSpec>(imu_).noise,
                                          context_.options.vibration_share);
    addStandstill(t_ns);
    timeline_.step(t_ns);
    if (timeline_.best() != nullptr && timeline_.best()->isPlaced()) tryBootstrap(t_ns);
    if (const Hypothesis* filter = timeline_.best(); filter != nullptr && !filter->fault().empty()) {
      restart(t_ns, t_ns, fmt::format("it diverged: {}", filter->fault()));
    }

    std::optional<LocalState> state;
    if (const Hypothesis* filter = timeline_.best()) {
      tellOf(*filter);
      state = odom_.advance(*filter, context_);
    } else if (attitude_.attitude()) {
      state = odom_.hold(t_ns, *attitude_.attitude());
    }
    if (!state) return std::nullopt;
    state->reset_counter = reset_counter_;
    alignment_ = align(*state);
    if (alignment_) separation_.add(*state, *alignment_);
    return state;
  }

  std::optional<MapAlignment> align(const LocalState& step) const {
    const Hypothesis* filter = timeline_.best();
    if (filter == nullptr || !filter->isPlaced()) return std::nullopt;
    const BodyEstimate body = filter->body(context_);
    BodyEstimate::Covariance covariance = body.rowsOf(body.columnsOf(filter->ekf().covariance()));
    covariance(kYaw, kYaw) += timeline_.headingSpread();
    const auto [T_map_body, pose_covariance] = body.pose(covariance);
    return MapAlignment{
        .t_ns = step.t_ns,
        .reset_counter = step.reset_counter,
        .T_odom_anchor = step.T_odom_body,
        .T_map_anchor = T_map_body,
        .anchor_covariance = pose_covariance,
        .drift = {filter->ekf().covariance().diagonal().segment<3>(kVelocity) * toSeconds(kFilterStage.step_ns),
                  square(context_.noise.gyro_noise_density)},
        .heading_known = headingKnown(),
        .frame = intake_.frame(),
        .last_fix_ns = filter->fixes().lastFixNs()};
  }

  void addStandstill(TimeNs t_ns) {
    const std::optional<ImuSample> mean = context_.imu.mean(t_ns - kFilterStage.rest_reading_ns, t_ns);
    const TimeNs from_ns = t_ns - RestDetector::kLeastRestNs;
    if (!mean || !context_.imu.at(t_ns) || !context_.imu.at(from_ns) || rest_.hasMovedSince(from_ns)) return;
    timeline_.add({.t_ns = t_ns, .content = Standstill{mean->gyro, mean->accel}});
  }

  void restart(TimeNs t_ns, TimeNs not_before_ns, const std::string& cause) {
    reporter_.event({t_ns, Event::Kind::kReset, fmt::format("the filter starts again, since {}", cause)});
    timeline_.stop(not_before_ns);
    attitude_.reset(odom_.attitude());
    restarted_ns_ = t_ns;
    told_.reset();
    bootstrapped_ = false;
    ++reset_counter_;
  }

  /// The bootstrap starts vision for the first time. After that the filter's own motion gives a new frame its scale.
  void tryBootstrap(TimeNs t_ns) {
    bootstrapped_ = bootstrapped_ || (timeline_.best()->vision().anchored() && headingKnown());
    if (!source_ || bootstrapped_ || (bootstrap_ns_ && t_ns - *bootstrap_ns_ < kFilterStage.bootstrap_period_ns))
      return;
    bootstrap_ns_ = t_ns;
    const BootstrapData data = bootstrapData();
    BootstrapResult result =
        bootstrap({data.fixes, data.poses, context_.imu, context_.T_imu_camera, data.p_imu_antenna, context_.up_map});
    bootstrap_waits_for_ = std::move(result.waiting_for);
    if (!result.solution) return;
    const BootstrapSolution& found = *result.solution;
    timeline_.runAgainFrom({found.t_ns - 1, found.T_map_imu, data.fixes.front().sigma.maxCoeff() + 1,
                            found.velocity_map, found.gyro_bias, true},
                           found.scale, data.reset_counter);
    bootstrapped_ = true;
    reporter_.event({t_ns, Event::Kind::kModeChange,
                     fmt::format("the bootstrap found heading and scale from {} fixes", data.fixes.size())});
  }

  struct BootstrapData {
    std::vector<StampedPosition> fixes;
    Vector3 p_imu_antenna = Vector3::Zero();
    std::vector<StampedPose> poses;
    std::uint32_t reset_counter = 0;
  };

  /// The recent fixes of one receiver, and the poses of the newest vision frame.
  BootstrapData bootstrapData() const {
    BootstrapData data;
    std::optional<SensorId> receiver;
    for (const Input& input : timeline_.inputs()) {
      if (input.t_ns < restarted_ns_) continue;
      if (const auto* pose = std::get_if<VisualPose>(&input.content)) {
        if (std::exchange(data.reset_counter, pose->reset_counter) != pose->reset_counter) data.poses.clear();
        data.poses.push_back({pose->t_ns, pose->T_vision_camera});
      }
      const auto* sample = std::get_if<SensorInput>(&input.content);
      if (sample == nullptr || sample->fix() == nullptr) continue;
      if (receiver.value_or(input.sensor) != input.sensor) continue;
      receiver = input.sensor;
      const Observation& fix = *sample->fix();
      data.fixes.push_back({input.t_ns, fix.measured, sigmaOver(kBootstrapSpanNs, fix)});
      data.p_imu_antenna = T_imu_body_ * fix.T_body_sensor.translation;
    }
    return data;
  }

  /// Of the error that does not cancel between fixes within the span.
  static Vector3 sigmaOver(TimeNs span_ns, const Observation& fix) {
    if (!fix.errors.are_offsets) return fix.sigma;
    const double changed = 1 - std::exp(-toSeconds(span_ns) / 2 / fix.errors.correlation_s[0]);
    return (fix.variance() + changed * fix.errors.sigma.head<3>().cwiseAbs2()).cwiseSqrt();
  }

  void tellOf(const Hypothesis& filter) {
    const auto tell = [&](Event::Kind kind, std::string message) {
      reporter_.event({filter.time(), kind, std::move(message)});
    };
    const Pose& T_map_imu = filter.ekf().state().T_map_imu;
    const Told now{told_ && told_->placed ? told_->started_ns : filter.time(),
                   T_map_imu.translation,
                   filter.isPlaced(),
                   filter.vision().faults(),
                   filter.fixes().overrulings(),
                   filter.vision().anchored(),
                   context_.motion_is_measured && filter.inflation() > 1};
    const std::optional<Told> before = std::exchange(told_, now);
    if (!before) return tell(Event::Kind::kModeChange, "the filter started");
    if (now.placed && !before->placed) tell(Event::Kind::kModeChange, "the global position is known");
    if (now.vision_faults > before->vision_faults) {
      tell(Event::Kind::kWarning, "the visual poses have jumped or changed scale: their frame is anchored again");
    }
    if (now.anchored && !before->anchored) tell(Event::Kind::kModeChange, "the filter uses the visual poses");
    if (now.inflated && !before->inflated)
      tell(Event::Kind::kWarning,
           "the measured motion keeps missing the fixes, and is taken as noisier. Is each T_BS right?");
    if (now.recoveries > before->recoveries) {
      tell(Event::Kind::kWarning, "the fixes have disagreed for so long that they overrule the estimate");
    }
    const double jump_m = ((T_map_imu * filter.moved().inverse()).translation - before->p_map_imu).norm();
    if (jump_m > context_.global.jump_event_m && filter.time() - now.started_ns > kFilterStage.settling_ns) {
      tell(Event::Kind::kAlignmentJump, fmt::format("the global pose moved by {:.1f} m", jump_m));
    }
  }

  bool hasPositions() const { return !intake_.positionSensorNames().empty(); }

  std::string mode() const {
    if (source_) return "filter with visual poses";
    return hasPositions() ? "filter, GNSS/INS" : "filter, dead reckoning";
  }

  double headingSigmaRad() const {
    return std::sqrt(timeline_.best()->ekf().covariance()(kYaw, kYaw) + timeline_.headingSpread());
  }

  bool headingKnown() const { return headingSigmaRad() < toRadians(context_.global.max_heading_sigma_deg); }

  std::string visionWaitsFor() const {
    const std::string source_waits_for = source_->stage->status().waiting_for;
    if (!source_waits_for.empty()) return fmt::format("{}: {}", rig_[source_->sensor].name, source_waits_for);
    return bootstrapped_ ? "motion that shows the visual scale" : bootstrap_waits_for_;
  }

  std::string defaultNoiseNote() const {
    return fmt::format("{}: no noise figures are given, so cautious ones for a consumer part serve", rig_[imu_].name);
  }

  Rig rig_;
  SensorId imu_;
  Pose T_imu_body_;
  Reporter& reporter_;
  std::optional<VisualSource> source_;
  Context context_;
  Intake intake_;
  Timeline timeline_{context_, intake_};
  SeparationMonitor separation_;
  OdomTrack odom_;
  MotionAverager averager_;
  RestDetector rest_;
  AttitudeFilter attitude_;

  std::optional<TimeNs> step_ns_;
  SilenceClock imu_silence_;
  std::optional<TimeNs> restarted_ns_;
  std::optional<TimeNs> bootstrap_ns_;
  std::string bootstrap_waits_for_;
  bool bootstrapped_ = false;
  std::optional<MapAlignment> alignment_;  ///< Of the newest step.
  std::optional<Told> told_;
  std::uint32_t reset_counter_ = 0;
};

}  // namespace
}  // namespace filter

std::unique_ptr<FilterStage> makeFilterStage(const Rig& rig, const FilterStageOptions& options, Reporter& reporter) {
  const std::vector<SensorId> imus = rig.all<ImuSpec>();
  if (imus.empty() || (rig.observing(&Observes::position).empty() && rig.observing(&Observes::motion).empty())) {
    throw ConfigError("the filter needs an IMU, and a sensor of position or of motion");
  }
  return std::make_unique<filter::DecoupledFilter>(rig, imus.front(), options, reporter);
}

}  // namespace reckon
