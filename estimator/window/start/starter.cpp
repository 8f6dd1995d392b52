#include "estimator/window/start/starter.h"

#include "estimator/geometry/so3.h"

namespace reckon {
namespace {

/// Position and heading define `odom`. Tilt and velocity are left to the data, and the biases to what IMUs have.
std::vector<std::unique_ptr<LinearPrior>> anchorInertial(Frame& first) {
  constexpr double kTiltSigmaRad = 1;
  constexpr double kSpeedSigma = 100;
  constexpr double kGyroBiasSigma = 0.1;
  constexpr double kAccelBiasSigma = 0.15;
  const Vector6 pose_sigmas{kDefiningSigma, kDefiningSigma, kDefiningSigma,
                            kTiltSigmaRad,  kTiltSigmaRad,  kDefiningSigma};
  Vector9 motion_sigmas;
  motion_sigmas << Vector3::Constant(kSpeedSigma), Vector3::Constant(kGyroBiasSigma),
      Vector3::Constant(kAccelBiasSigma);
  std::vector<std::unique_ptr<LinearPrior>> priors;
  priors.push_back(std::make_unique<LinearPrior>(first.pose, pose_sigmas));
  priors.push_back(std::make_unique<LinearPrior>(first.motion, motion_sigmas));
  return priors;
}

}  // namespace

std::unique_ptr<Starter> makeStarter(const WindowContext& context) {
  if (!context.rig.isMetric()) return makeLoneCameraStarter(context);
  return context.rig.isStereo() ? makeStereoStarter(context) : makeMonoStarter(context);
}

std::unique_ptr<LinearPrior> holdDistance(const Frame& first, Frame& last, double sigma) {
  MatrixX weight = MatrixX::Zero(1, kPoseTangentSize);
  weight.leftCols<3>() =
      (last.pose.pose().translation - first.pose.pose().translation).normalized().transpose() / sigma;
  return std::make_unique<LinearPrior>(std::vector{&last.pose}, weight, VectorX::Zero(1));
}

std::nullopt_t Starter::waitFor(std::string what) {
  waiting_for_ = std::move(what);
  return std::nullopt;
}

std::optional<Starter::Start> startInertialWindow(const WindowContext& context, std::vector<StartingFrame> frames,
                                                  const Pose& T_odom_rig, std::optional<double> distance_sigma_m) {
  const Pose& newest = frames.back().state.T_odom_imu;
  Pose T_odom_start{so3::aboutZ(so3::twistAboutZ(T_odom_rig.rotation * newest.rotation.conjugate()))};
  T_odom_start.translation = T_odom_rig.translation - T_odom_start.rotation * newest.translation;
  for (StartingFrame& frame : frames) {
    frame.state.T_odom_imu = T_odom_start * frame.state.T_odom_imu;
    frame.state.velocity_odom = T_odom_start.rotation * frame.state.velocity_odom;
  }

  auto window = std::make_unique<SlidingWindow>(context.rig, context.options, makeMotionModel(context));
  const auto estimate = window->start(frames, [&](Frame& first, Frame& last) {
    auto priors = anchorInertial(first);
    if (distance_sigma_m) priors.push_back(holdDistance(first, last, *distance_sigma_m));
    return priors;
  });
  if (!estimate || estimate->support < kMinSupport) return std::nullopt;
  return Starter::Start{std::move(window), *estimate};
}

}  // namespace reckon
