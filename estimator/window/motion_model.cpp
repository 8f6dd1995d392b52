#include "estimator/window/motion_model.h"

#include "estimator/window/relative_pose_factor.h"
#include "estimator/window/wheel_factor.h"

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

  /// Centred on the present estimates, it pulls nowhere: it only keeps a frame that sees nothing well defined.
  std::vector<Constraint> link(Frame& from, Frame& to) override {
    constexpr double kStrayPosition = 3;  // m/√s
    constexpr double kStrayAngle = 1;     // rad/√s
    Vector6 sigmas;
    sigmas << Vector3::Constant(kStrayPosition), Vector3::Constant(kStrayAngle);
    sigmas *= std::sqrt(toSeconds(to.t_ns - from.t_ns));
    const Pose T_from_to = from.pose.pose().inverse() * to.pose.pose();
    std::vector<Constraint> links;
    links.push_back(
        {std::make_unique<RelativePoseFactor>(T_from_to, sigmas.cwiseInverse().asDiagonal()), {&from.pose, &to.pose}});
    return links;
  }
};

class InertialMotion final : public MotionModel {
 public:
  explicit InertialMotion(const WindowContext& context) : context_(context), floor_(context.rig.imu_noise) {
    floor_.accel_noise_density = std::max(floor_.accel_noise_density, context.options.min_accel_noise_density);
  }

  Prediction predict(const Frame* /*before*/, const Frame& from, TimeNs t_ns) const override {
    const Preintegration measured = integrate(from, t_ns);
    return {measured.predict(from.state()), measured.measuredThroughout()};
  }

  std::vector<Constraint> link(Frame& from, Frame& to) override {
    std::vector<Constraint> links;
    links.push_back({std::make_unique<ImuFactor>(integrate(from, to.t_ns)),
                     {&from.pose, &from.motion, &to.pose, &to.motion},
                     &shock_loss_});
    links.push_back(
        {std::make_unique<BiasWalkFactor>(floor_, toSeconds(to.t_ns - from.t_ns)), {&from.motion, &to.motion}});
    if (to.still) links.push_back(zeroVelocity(to));
    return links;
  }

  /// Velocity is left to the data, and the biases to what IMUs have.
  std::vector<std::unique_ptr<LinearPrior>> priors(Frame& first) override {
    constexpr double kGyroBiasSigma = 0.1;    // rad/s
    constexpr double kAccelBiasSigma = 0.15;  // m/s²
    Vector9 sigmas;
    sigmas << Vector3::Constant(INFINITY), Vector3::Constant(kGyroBiasSigma), Vector3::Constant(kAccelBiasSigma);
    std::vector<std::unique_ptr<LinearPrior>> priors;
    priors.push_back(std::make_unique<LinearPrior>(first.motion, sigmas));
    return priors;
  }

  bool knowsGravity() const override { return true; }

 private:
  Preintegration integrate(const Frame& from, TimeNs to_ns) const {
    const InertialState start = from.state();
    const TimeNs judged_from_ns = std::min(from.t_ns, to_ns - kVibrationSpanNs);
    const ImuNoise noise = context_.imu.scatter(judged_from_ns, to_ns, floor_, context_.options.vibration_share);
    Preintegration preintegration(noise, start.bias);
    context_.imu.integrate(from.t_ns, to_ns, preintegration, start.T_odom_imu.rotation.conjugate() * Vector3::UnitZ());
    return preintegration;
  }

  static Constraint zeroVelocity(Frame& frame) {
    constexpr double kSigma = 0.01;  // m/s
    const MatrixX weight = MatrixX::Identity(3, kMotionSize) / kSigma;
    const Vector3 offset = Vector3(frame.motion.linearisationPoint()) / kSigma;
    return {std::make_unique<LinearPrior>(std::vector{&frame.motion}, weight, offset), {&frame.motion}};
  }

  const WindowContext& context_;
  ImuNoise floor_;
  /// A knock, clipping or a slip of the clock can make an IMU wrong far beyond its noise.
  ceres::CauchyLoss shock_loss_{2};
};

/// Adds the wheels to another model.
class RollingMotion final : public MotionModel {
 public:
  RollingMotion(const WindowContext& context, std::unique_ptr<MotionModel> base)
      : wheel_(*context.rig.wheel), history_(*context.wheels), base_(std::move(base)) {}

  Prediction predict(const Frame* before, const Frame& from, TimeNs t_ns) const override {
    return base_->predict(before, from, t_ns);
  }

  std::vector<Constraint> link(Frame& from, Frame& to) override {
    std::vector<Constraint> links = base_->link(from, to);
    if (const std::optional<WheelIncrement> rolled = history_.between(from.t_ns, to.t_ns)) {
      links.push_back({std::make_unique<WheelFactor>(*rolled, wheel_.T_rig_wheel),
                       {&from.pose, &to.pose, &calibration_},
                       &slip_loss_});
    }
    return links;
  }

  std::vector<std::unique_ptr<LinearPrior>> priors(Frame& first) override {
    constexpr double kMountingSigmaRad = 0.02;
    const Vector3 sigmas(WheelErrorSigmas::of(wheel_.spec).scale, kMountingSigmaRad, kMountingSigmaRad);
    std::vector<std::unique_ptr<LinearPrior>> priors = base_->priors(first);
    priors.push_back(std::make_unique<LinearPrior>(calibration_, sigmas));
    return priors;
  }

  bool knowsGravity() const override { return base_->knowsGravity(); }

 private:
  const WindowRig::Wheel& wheel_;
  const WheelHistory& history_;
  std::unique_ptr<MotionModel> base_;
  Variable calibration_{Vector3(0, 0, 0)};
  ceres::CauchyLoss slip_loss_{2};  ///< For slip that sets in too gently to be detected.
};

}  // namespace

std::unique_ptr<MotionModel> makeSteadyMotion() { return std::make_unique<SteadyMotion>(); }

std::unique_ptr<MotionModel> makeMotionModel(const WindowContext& context) {
  std::unique_ptr<MotionModel> model = context.rig.imu ? std::make_unique<InertialMotion>(context) : makeSteadyMotion();
  if (context.wheels) model = std::make_unique<RollingMotion>(context, std::move(model));
  return model;
}

}  // namespace reckon
