#include "estimator/window/motion_model.h"

#include <map>

#include "estimator/core/units.h"
#include "estimator/window/motion_factor.h"
#include "estimator/window/relative_pose_factor.h"
#include "estimator/window/tuning.h"

namespace reckon {
namespace {

class SteadyMotion final : public MotionModel {
 public:
  Prediction predict(const Frame* before, const Frame& from, TimeNs t_ns) const override {
    Prediction prediction{from.state()};
    if (before == nullptr) return prediction;
    const Vector6 twist =
        (before->pose.pose().inverse() * from.pose.pose()).log() / toSeconds(from.t_ns - before->t_ns);
    prediction.state.T_odom_imu = from.pose.pose() * Pose::exp(toSeconds(t_ns - from.t_ns) * twist);
    return prediction;
  }

  /// Along the parabola through the three poses, or else the line through two.
  FrameMotion around(const Frame* before, const Frame& frame, const Frame* after) const override {
    if (before == nullptr && after == nullptr) return {};
    const auto mean_twist_to = [&](const Frame& other) {
      const Pose T_frame_other = frame.pose.pose().inverse() * other.pose.pose();
      const double dt = toSeconds(other.t_ns - frame.t_ns);
      return std::pair(dt / 2, Vector6(T_frame_other.minus({}) / dt));
    };
    const auto first = mean_twist_to(before != nullptr ? *before : *after);
    const auto second = mean_twist_to(after != nullptr ? *after : *before);
    const Vector6 rate = first.first == second.first
                             ? Vector6::Zero()
                             : Vector6((second.second - first.second) / (second.first - first.first));
    return {frame.span, [&](double from_s, double to_s) -> Vector6 {
              return first.second + ((from_s + to_s) / 2 - first.first) * rate;
            }};
  }

  /// Centred on the present estimates, it pulls nowhere: it only keeps a frame that sees nothing well defined.
  void link(Frame& from, Frame& to) override {
    constexpr double kStrayPosition = 3;  // m/√s
    constexpr double kStrayAngle = 1;     // rad/√s
    Vector6 sigmas;
    sigmas << Vector3::Constant(kStrayPosition), Vector3::Constant(kStrayAngle);
    sigmas *= std::sqrt(toSeconds(to.t_ns - from.t_ns));
    const Pose T_from_to = from.pose.pose().inverse() * to.pose.pose();
    to.links.push_back(
        {std::make_unique<RelativePoseFactor>(T_from_to, sigmas.cwiseInverse().asDiagonal()), {&from.pose, &to.pose}});
  }
};

class InertialMotion final : public MotionModel {
 public:
  explicit InertialMotion(const WindowContext& context)
      : context_(context), floor_(context.rig.imu_noise), calibration_(context) {
    floor_.accel_noise_density = std::max(floor_.accel_noise_density, context.options.min_accel_noise_density);
  }

  Prediction predict(const Frame* /*before*/, const Frame& from, TimeNs t_ns) const override {
    const Preintegration measured = integrate(from, t_ns);
    const Pose T_rig_imu = calibration_.value().T_rig_imu;
    InertialState state = from.state();
    state.T_odom_imu = state.T_odom_imu * T_rig_imu;
    state = measured.predict(state);
    state.T_odom_imu = state.T_odom_imu * T_rig_imu.inverse();
    return {state, measured.measuredThroughout()};
  }

  /// Where samples are missing, as those after the newest frame may be, the last rate holds.
  FrameMotion around(const Frame* before, const Frame& frame, const Frame* after) const override {
    const ImuCalibration calibration = calibration_.value();
    const ImuHistory& imu = context_.imu;
    const auto time_ns = [&](double after_s) { return frame.t_ns + fromSeconds(calibration.time_offset_s + after_s); };
    const std::optional<ImuSample> mean =
        imu.mean(time_ns(frame.span.from_s - kWindow.least_motion_span_s), time_ns(frame.span.to_s));
    if (!mean) return SteadyMotion().around(before, frame, after);
    const InertialState state = frame.state();
    const Quaternion R_rig_odom = state.T_odom_imu.rotation.conjugate();
    const Quaternion& R_rig_imu = calibration.T_rig_imu.rotation;
    const Vector3 velocity = R_rig_odom * state.velocity_odom;
    const Vector3 acceleration =
        R_rig_imu * (mean->accel - state.bias.accel) - kGravity * (R_rig_odom * Vector3::UnitZ());
    Vector3 rate = mean->gyro;
    return {frame.span, [&](double from_s, double to_s) -> Vector6 {
              rate = imu.meanRate(time_ns(from_s), time_ns(to_s)).value_or(rate);
              return (Vector6() << velocity + (from_s + to_s) / 2 * acceleration, R_rig_imu * (rate - state.bias.gyro))
                  .finished();
            }};
  }

  void link(Frame& from, Frame& to) override {
    const Preintegration measured = integrate(from, to.t_ns);
    to.links.push_back({std::make_unique<ImuFactor>(measured, shiftOf(measured, from.t_ns, to.t_ns)),
                        {&from.pose, &from.motion, &to.pose, &to.motion, &calibration_.variable()},
                        &shock_loss_});
    to.links.push_back(
        {std::make_unique<BiasWalkFactor>(floor_, toSeconds(to.t_ns - from.t_ns)), {&from.motion, &to.motion}});
  }

  /// Velocity is left to the data, and the biases to what IMUs have.
  std::vector<std::unique_ptr<LinearPrior>> priors(Frame& first) override {
    constexpr double kGyroBiasSigma = 0.1;    // rad/s
    constexpr double kAccelBiasSigma = 0.15;  // m/s²
    Vector9 sigmas;
    sigmas << Vector3::Constant(INFINITY), Vector3::Constant(kGyroBiasSigma), Vector3::Constant(kAccelBiasSigma);
    std::vector<std::unique_ptr<LinearPrior>> priors;
    priors.push_back(std::make_unique<LinearPrior>(first.motion, sigmas));
    priors.push_back(calibration_.prior());
    return priors;
  }

  bool knowsGravity() const override { return true; }
  OnlineCalibration* calibration() override { return &calibration_; }

 private:
  Preintegration integrate(const Frame& from, TimeNs to_ns) const {
    const InertialState start = from.state();
    const TimeNs judged_from_ns = std::min(from.t_ns, to_ns - kVibrationSpanNs);
    const ImuNoise noise = context_.imu.scatter(judged_from_ns, to_ns, floor_, context_.options.vibration_share);
    Preintegration preintegration(noise, start.bias);
    const TimeNs offset_ns = fromSeconds(calibration_.value().time_offset_s);
    context_.imu.integrate(from.t_ns + offset_ns, to_ns + offset_ns, preintegration,
                           start.T_odom_imu.rotation.conjugate() * Vector3::UnitZ(), offset_ns);
    return preintegration;
  }

  /// An interval whose ends read alike says nothing of the time offset, though their noise would seem to.
  IntervalShift shiftOf(const Preintegration& measured, TimeNs from_ns, TimeNs to_ns) const {
    constexpr double kLeastChangeSigmas = 5;
    IntervalShift shift{calibration_.value().time_offset_s};
    const TimeNs half_ns = std::max(13 * kMillisecondNs, fromSeconds(1 / context_.rig.imu_rate_hz));
    const auto reading = [&](TimeNs stamp_ns) {
      const TimeNs t_ns = stamp_ns + fromSeconds(shift.time_offset_s);
      return context_.imu.mean(t_ns - half_ns, t_ns + half_ns);
    };
    const std::optional<ImuSample> first = reading(from_ns);
    const std::optional<ImuSample> last = reading(to_ns);
    if (!first || !last || !measured.measuredThroughout()) return shift;
    const ImuNoise noise = context_.imu.scatter(std::min(from_ns, to_ns - kVibrationSpanNs), to_ns, floor_, 1);
    const double least_change = kLeastChangeSigmas / std::sqrt(toSeconds(half_ns));
    if ((last->gyro - first->gyro).norm() > least_change * noise.gyro_noise_density ||
        (last->accel - first->accel).norm() > least_change * noise.accel_noise_density) {
      shift.rate = IntervalShift::rateOf(measured, *first, *last);
    }
    return shift;
  }

  const WindowContext& context_;
  ImuNoise floor_;
  OnlineCalibration calibration_;
  /// A knock, clipping or a slip of the clock can make an IMU wrong far beyond its noise.
  ceres::CauchyLoss shock_loss_{2};
};

/// Adds the sensors of motion, such as wheels, to another model.
class AidedMotion final : public MotionModel {
 public:
  AidedMotion(const WindowContext& context, std::unique_ptr<MotionModel> base)
      : history_(*context.motion), T_rig_body_(context.rig.T_body_rig.inverse()), base_(std::move(base)) {
    for (const SensorId sensor : history_.intake().sensors()) errors_.emplace(sensor, Errors::Zero().eval());
  }

  Prediction predict(const Frame* before, const Frame& from, TimeNs t_ns) const override {
    return base_->predict(before, from, t_ns);
  }

  FrameMotion around(const Frame* before, const Frame& frame, const Frame* after) const override {
    return base_->around(before, frame, after);
  }

  void link(Frame& from, Frame& to) override {
    base_->link(from, to);
    const TimeNs offset_ns = calibration() != nullptr ? fromSeconds(calibration()->value().time_offset_s) : 0;
    for (auto& [sensor, errors] : errors_) {
      if (const std::optional<Observation> mean =
              history_.between(sensor, from.t_ns + offset_ns, to.t_ns + offset_ns)) {
        to.links.push_back(
            {std::make_unique<MotionFactor>(*mean, T_rig_body_), {&from.pose, &to.pose, &errors}, &slip_loss_});
      }
    }
  }

  std::vector<std::unique_ptr<LinearPrior>> priors(Frame& first) override {
    std::vector<std::unique_ptr<LinearPrior>> priors = base_->priors(first);
    for (auto& [sensor, errors] : errors_) priors.push_back(std::make_unique<LinearPrior>(errors, Errors::Ones()));
    return priors;
  }

  bool knowsGravity() const override { return base_->knowsGravity(); }
  OnlineCalibration* calibration() override { return base_->calibration(); }

 private:
  const MotionHistory& history_;
  Pose T_rig_body_;
  std::unique_ptr<MotionModel> base_;
  std::map<SensorId, Variable> errors_;
  ceres::CauchyLoss slip_loss_{2};  ///< For slip that sets in too gently to be detected.
};

}  // namespace

std::unique_ptr<MotionModel> makeSteadyMotion() { return std::make_unique<SteadyMotion>(); }

std::unique_ptr<MotionModel> makeMotionModel(const WindowContext& context) {
  std::unique_ptr<MotionModel> model = context.rig.imu ? std::make_unique<InertialMotion>(context) : makeSteadyMotion();
  if (context.motion) model = std::make_unique<AidedMotion>(context, std::move(model));
  return model;
}

}  // namespace reckon
