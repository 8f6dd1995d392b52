#include "estimator/wheel/wheel_stage.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include <fmt/core.h>

#include "estimator/core/errors.h"
#include "estimator/core/units.h"
#include "estimator/integrity/rest_detector.h"
#include "estimator/local/silence_clock.h"
#include "estimator/sensors/wheel/wheel_faults.h"
#include "estimator/wheel/tuning.h"
#include "estimator/wheel/wheel_errors.h"

namespace reckon {
namespace {

/// The error that builds up while a reading cannot be trusted.
class CoastingError {
 public:
  /// Its standard deviation is `gain` * t^`power`, until its variance grows by `max_rate` a second.
  CoastingError(double gain, int power, double max_rate) : gain_(gain), power_(power), max_rate_(max_rate) {}

  /// The variance to add, now that the fault has lasted for `since_s`. Zero ends it.
  double growTo(double since_s, double dt_s) {
    const double added = std::min(variance(since_s) - variance(since_s_), max_rate_ * dt_s);
    since_s_ = since_s;
    return std::max(added, 0.0);
  }

  double sinceS() const { return since_s_; }

 private:
  double variance(double since_s) const { return square(gain_ * std::pow(since_s, power_)); }

  double gain_;
  int power_;
  double max_rate_;
  double since_s_ = 0;
};

/// What the stage goes by for one step.
struct WheelStep {
  double dt_s;
  double speed;
  double yaw_rate;  ///< With its bias.
  double speed_suspect_s = 0;
  double yaw_rate_suspect_s = 0;
  double lateral_speed = 0;
};

class WheelStage final : public LocalStage {
 public:
  WheelStage(const Rig& rig, SensorId sensor, Reporter& reporter)
      : sensor_(sensor),
        name_(rig[sensor].name),
        spec_(rig.spec<WheelSpec>(sensor)),
        sigmas_(WheelErrorSigmas::of(spec_)),
        T_wheel_body_(rig[sensor].T_body_sensor.inverse()),
        reporter_(reporter),
        period_s_(rig[sensor].rate_hz > 0 ? 1 / rig[sensor].rate_hz : kWheelStage.max_period_s),
        T_odom_wheel_{.translation = -T_wheel_body_.translation} {
    covariance_.diagonal().tail<3>() << square(sigmas_.scale), square(sigmas_.yaw_rate_gain), square(sigmas_.bias);
  }

  std::optional<LocalState> add(const Measurement& measurement) override {
    const auto* sample = std::get_if<WheelSample>(&measurement.reading);
    if (sample != nullptr && measurement.sensor == sensor_) return addSample(*sample);
    const TimeNs silence_ns = silence_.add(measurement);
    if (!last_ || !isGap(silence_ns) || toSeconds(last_->t_ns + silence_ns - t_ns_) < kWheelStage.coast_step_s)
      return std::nullopt;
    return coastTo(last_->t_ns + silence_ns);
  }

  StageStatus status() const override {
    StageStatus status{.mode = fmt::format("wheel odometry from {}", name_)};
    if (!last_) {
      status.waiting_for = fmt::format("the first sample from {}", name_);
      return status;
    }
    status.state = fault_.empty() ? StageStatus::State::kRunning : StageStatus::State::kCoasting;
    if (!fault_.empty()) status.notes.push_back(fmt::format("{}: {}", name_, fault_));
    if (rest_s_ > 0) status.notes.emplace_back("at rest: the pose is locked");
    return status;
  }

 private:
  /// The coordinates of `covariance_`.
  enum Coordinate { kX, kY, kYaw, kScale, kGain, kBias };

  bool isGap(TimeNs silence_ns) const {
    return toSeconds(silence_ns) > std::max(kWheelStage.least_gap_s, kWheelStage.gap_over_period * period_s_);
  }

  std::optional<LocalState> addSample(const WheelSample& sample) {
    silence_.reset();
    if (last_ && sample.t_ns <= t_ns_) {
      reporter_.rejected(sensor_, "too_late", "");
      last_ = sample;
      return std::nullopt;
    }
    LocalState state = last_ && !isGap(sample.t_ns - last_->t_ns) ? stepTo(sample) : resumeAt(sample);
    last_ = sample;
    return state;
  }

  /// The first sample, or the first after a gap.
  LocalState resumeAt(const WheelSample& sample) {
    slip_ = {};
    speed_ = slip_.add(sample.speed, 0);
    lateral_speed_ = sample.lateral_speed.value_or(0);
    reporter_.used(sensor_);
    if (last_) return coastTo(sample.t_ns);
    t_ns_ = sample.t_ns;
    return state(speed_, sample.yaw_rate);
  }

  LocalState coastTo(TimeNs t_ns) {
    const double silence_s = toSeconds(t_ns - last_->t_ns);
    const double turning =
        (last_->yaw_rate - tally_.yaw_rate_bias) * std::exp(-silence_s / kWheelStage.coast_turn_memory_s);
    setFault(t_ns, "a gap in the data");
    return advance(
        t_ns, {toSeconds(t_ns - t_ns_), speed_, turning + tally_.yaw_rate_bias, silence_s, silence_s, lateral_speed_});
  }

  LocalState stepTo(const WheelSample& sample) {
    const double dt_s = toSeconds(sample.t_ns - t_ns_);
    period_s_ = std::min(std::midpoint(period_s_, dt_s), kWheelStage.max_period_s);
    const double speed = slip_.add(sample.speed, dt_s);
    WheelStep step{dt_s, std::midpoint(speed_, speed), std::midpoint(last_->yaw_rate, sample.yaw_rate)};
    step.lateral_speed = std::midpoint(lateral_speed_, sample.lateral_speed.value_or(0));
    speed_ = speed;
    lateral_speed_ = sample.lateral_speed.value_or(0);
    tally_.speed_has_sign |=
        speed < -kWheelStage.least_reverse_speed || lateral_speed_ < -kWheelStage.least_reverse_speed;
    setFault(sample.t_ns, diagnose(sample, step));
    if (slip_.slipping()) {
      reporter_.rejected(sensor_, "slip", "");
    } else {
      reporter_.used(sensor_);
    }
    return advance(sample.t_ns, step);
  }

  /// Names the fault, if any, and notes in `step` for how long each reading has been suspect.
  std::string_view diagnose(const WheelSample& sample, WheelStep& step) {
    const bool rolling = std::hypot(sample.speed, lateral_speed_) > RestDetector::kRestSpeed;
    speed_freeze_.add(sample.speed + lateral_speed_, rolling ? step.dt_s : 0);
    yaw_rate_freeze_.add(sample.yaw_rate, rolling ? step.dt_s : 0);
    // A speed that fell to zero in no time may be a dead sensor as well as a locked wheel, until it moves again.
    fell_to_zero_ = !rolling && (fell_to_zero_ || slip_.slipping());
    if (slip_.slipping() || fell_to_zero_) step.speed_suspect_s = speed_error_.sinceS() + step.dt_s;
    if (slip_.slipping()) return "the wheels spin or lock";
    if (fell_to_zero_) {
      // The vehicle may be driving on at any speed and, unless the yaw rate still flickers, turning.
      step.speed_suspect_s = std::max(step.speed_suspect_s, kWheelStage.full_growth_s);
      if (sample.yaw_rate == last_->yaw_rate)
        step.yaw_rate_suspect_s = std::max(yaw_rate_error_.sinceS() + step.dt_s, kWheelStage.full_growth_s);
      return "the speed is stuck at zero";
    }
    if (!rolling) return {};
    if (speed_freeze_.frozen()) step.speed_suspect_s = speed_freeze_.unchangedS();
    if (yaw_rate_freeze_.frozen()) step.yaw_rate_suspect_s = yaw_rate_freeze_.unchangedS();
    if (speed_freeze_.frozen()) return "the speed is stuck";
    return yaw_rate_freeze_.frozen() ? "the yaw rate is stuck" : "";
  }

  void setFault(TimeNs t_ns, std::string_view fault) {
    if (!fault.empty() && fault != fault_) {
      reporter_.event({t_ns, Event::Kind::kWarning, fmt::format("{}: {}; coasting", name_, fault), name_});
    }
    fault_ = fault;
  }

  LocalState advance(TimeNs t_ns, const WheelStep& step) {
    t_ns_ = t_ns;
    const double position_variance = speed_error_.growTo(step.speed_suspect_s, step.dt_s);
    const double yaw_variance = yaw_rate_error_.growTo(step.yaw_rate_suspect_s, step.dt_s);
    bias_variance_ += square(sigmas_.bias_walk) * step.dt_s;
    covariance_(kBias, kBias) += square(sigmas_.bias_walk) * step.dt_s;
    if (standsStill(step)) {
      rest_s_ += step.dt_s;
      if (rest_s_ > kWheelStage.settling_s && hasGyroscope(spec_)) learnBias(step);
      return state(0, 0);
    }
    rest_s_ = 0;
    const double yaw_rate = step.yaw_rate - tally_.yaw_rate_bias;
    const Vector6 arc = step.dt_s * Vector6(step.speed, step.lateral_speed, 0, 0, 0, yaw_rate);
    const double creep_variance =
        square(kWheelStage.creep_per_squared_acceleration * square(slip_.acceleration())) * step.dt_s;
    move(arc, hasGyroscope(spec_) ? step.dt_s : arc[0],
         square(spec_.speed_noise) * arc.head<2>().norm() + creep_variance + position_variance,
         square(spec_.yaw_rate_noise) * step.dt_s + yaw_variance);
    return state(speed_, yaw_rate);
  }

  bool standsStill(const WheelStep& step) {
    lagging_yaw_rate_ += (step.yaw_rate - lagging_yaw_rate_) * step.dt_s / (step.dt_s + kWheelStage.yaw_rate_lag_s);
    const double tolerance =
        kWheelStage.rest_yaw_rate + (hasGyroscope(spec_) ? kWheelStage.rest_sigmas * std::sqrt(bias_variance_) : 0);
    return fault_.empty() && std::hypot(step.speed, step.lateral_speed) < RestDetector::kRestSpeed &&
           std::abs(lagging_yaw_rate_ - tally_.yaw_rate_bias) < tolerance;
  }

  /// A Kalman update of the bias alone, so that the pose stays locked.
  void learnBias(const WheelStep& step) {
    const double gain = bias_variance_ / (bias_variance_ + square(spec_.yaw_rate_noise) / step.dt_s);
    tally_.yaw_rate_bias += gain * (step.yaw_rate - tally_.yaw_rate_bias);
    bias_variance_ *= 1 - gain;
    covariance_.row(kBias) *= 1 - gain;
    covariance_.col(kBias) *= 1 - gain;
    covariance_(kBias, kBias) = bias_variance_;
  }

  void move(const Vector6& arc, double exposure, double position_variance, double yaw_variance) {
    const Pose before = T_odom_wheel_;
    T_odom_wheel_ = before * Pose::exp(arc);
    const Vector3 moved = T_odom_wheel_.translation - before.translation;
    tally_.bias_exposure += exposure;
    tally_.position_variance += position_variance;
    tally_.yaw_variance += yaw_variance;

    Matrix6 by_before = Matrix6::Identity();
    by_before.block<2, 1>(kX, kYaw) << -moved.y(), moved.x();
    by_before.block<2, 1>(kX, kScale) = moved.head<2>();
    by_before(kYaw, kGain) = arc[5];
    by_before(kYaw, kBias) = exposure;
    covariance_ = by_before * covariance_ * by_before.transpose();
    covariance_.diagonal().head<3>() += Vector3(position_variance, position_variance, yaw_variance);
  }

  LocalState state(double speed, double yaw_rate) const {
    const Vector3 angular_velocity(0, 0, yaw_rate);
    const Matrix3 R_body_wheel = T_wheel_body_.rotation.conjugate().toRotationMatrix();
    const double rate_variance = square(spec_.yaw_rate_noise) / period_s_ + bias_variance_;
    const double speed_variance =
        square(RestDetector::kRestSpeed) + square(kWheelStage.road_slope_sigma * speed) +
        square(std::min(kWheelStage.unknown_acceleration * speed_error_.sinceS(), kWheelStage.unknown_speed));
    return {.t_ns = t_ns_,
            .quality = fault_.empty() ? LocalState::Quality::kTracking : LocalState::Quality::kCoasting,
            .T_odom_body = T_odom_wheel_ * T_wheel_body_,
            .velocity_odom = T_odom_wheel_.rotation * (Vector3(speed, rest_s_ > 0 ? 0 : lateral_speed_, 0) +
                                                       angular_velocity.cross(T_wheel_body_.translation)),
            .angular_velocity_body = R_body_wheel * angular_velocity,
            .wheel = tally_,
            .pose_covariance = poseCovariance(),
            .velocity_covariance = speed_variance * Matrix3::Identity(),
            .angular_velocity_covariance = rate_variance * Matrix3::Identity(),
            .gravity_aligned = true};
  }

  /// Height, roll and pitch are not measured: their errors are those of taking the road as level.
  Matrix6 poseCovariance() const {
    constexpr std::array kPlaneInPose{0, 1, 5};
    Matrix6 covariance = Matrix6::Zero();
    covariance(kPlaneInPose, kPlaneInPose) = covariance_.topLeftCorner<3, 3>();
    covariance.diagonal().segment<3>(2) << T_odom_wheel_.translation.squaredNorm(), 1, 1;
    covariance.diagonal().segment<3>(2) *= square(kWheelStage.road_slope_sigma);
    covariance.diagonal().array() += kWheelStage.least_variance;
    return covariance;
  }

  SensorId sensor_;
  std::string name_;
  WheelSpec spec_;
  WheelErrorSigmas sigmas_;
  Pose T_wheel_body_;
  Reporter& reporter_;

  std::optional<WheelSample> last_;
  double period_s_;
  SilenceClock silence_;
  SlipDetector slip_;
  FreezeDetector speed_freeze_;
  FreezeDetector yaw_rate_freeze_;
  bool fell_to_zero_ = false;
  std::string_view fault_;
  CoastingError speed_error_{kWheelStage.unknown_acceleration / 2, 2, kWheelStage.max_position_variance_rate};
  CoastingError yaw_rate_error_{kWheelStage.unknown_yaw_rate, 1, kWheelStage.max_yaw_variance_rate};

  TimeNs t_ns_ = 0;
  Pose T_odom_wheel_;
  double speed_ = 0;
  double lateral_speed_ = 0;
  double lagging_yaw_rate_ = 0;
  double rest_s_ = 0;
  double bias_variance_ = square(sigmas_.bias);
  Matrix6 covariance_ = Matrix6::Zero();
  WheelTally tally_;
};

}  // namespace

std::unique_ptr<LocalStage> makeWheelStage(const Rig& rig, Reporter& reporter) {
  const std::vector<SensorId> sensors = rig.all<WheelSpec>();
  if (sensors.empty()) throw ConfigError("local.method is wheel, but the rig has no sensor of type wheel");
  return std::make_unique<WheelStage>(rig, sensors.front(), reporter);
}

}  // namespace reckon
