#include "estimator/window/motion_model.h"

#include "estimator/solver/linear_prior.h"
#include "estimator/tune.h"
#include "estimator/window/relative_pose_factor.h"

namespace reckon {
namespace {

// How far an unmeasured vehicle may stray from its predicted pose.
constexpr double kStrayPosition = 3;       // m/√s
constexpr double kStrayAngle = 1;          // rad/√s
constexpr double kStillSpeedSigma = 0.01;  // m/s

/// A knock, clipping or a slip of the clock can make an IMU wrong far beyond its noise.
const ceres::CauchyLoss kShockLoss(TUNE(shock, 3));

Constraint zeroVelocity(Frame& frame) {
  const MatrixX weight = MatrixX::Identity(3, kMotionSize) / kStillSpeedSigma;
  const Vector3 offset = Vector3(frame.motion.linearisationPoint()) / kStillSpeedSigma;
  return {std::make_unique<LinearPrior>(std::vector{&frame.motion}, weight, offset), {&frame.motion}};
}

}  // namespace

MotionModel::Prediction SteadyMotion::predict(const Frame* before, const Frame& from, TimeNs t_ns) const {
  Prediction prediction{from.state()};
  if (before == nullptr) return prediction;
  const Vector6 twist = (before->pose.pose().inverse() * from.pose.pose()).log() / toSeconds(from.t_ns - before->t_ns);
  prediction.state.T_odom_imu = from.pose.pose() * Pose::exp(toSeconds(t_ns - from.t_ns) * twist);
  return prediction;
}

/// Centred on the present estimates, it pulls nowhere: it only keeps a frame that sees nothing well defined.
std::vector<Constraint> SteadyMotion::link(Frame& from, Frame& to) const {
  Vector6 sigmas;
  sigmas << Vector3::Constant(kStrayPosition), Vector3::Constant(kStrayAngle);
  sigmas *= std::sqrt(toSeconds(to.t_ns - from.t_ns));
  std::vector<Constraint> links;
  links.push_back({std::make_unique<RelativePoseFactor>(from.pose.pose().inverse() * to.pose.pose(),
                                                        sigmas.cwiseInverse().asDiagonal()),
                   {&from.pose, &to.pose}});
  return links;
}

MotionModel::Prediction InertialMotion::predict(const Frame* /*before*/, const Frame& from, TimeNs t_ns) const {
  const Preintegration measured = integrate(from, t_ns);
  return {measured.predict(from.state()), measured.measuredThroughout()};
}

std::vector<Constraint> InertialMotion::link(Frame& from, Frame& to) const {
  std::vector<Constraint> links;
  links.push_back({std::make_unique<ImuFactor>(integrate(from, to.t_ns)),
                   {&from.pose, &from.motion, &to.pose, &to.motion},
                   &kShockLoss});
  if (to.still) links.push_back(zeroVelocity(to));
  return links;
}

Preintegration InertialMotion::integrate(const Frame& from, TimeNs to_ns) const {
  const InertialState start = from.state();
  ImuNoise floor = rig_.imu_noise;
  floor.gyro_noise_density *= TUNE(gn, 1);
  floor.accel_noise_density *= TUNE(an, 4);
  floor.gyro_random_walk *= TUNE(gw, 1);
  floor.accel_random_walk *= TUNE(aw, 1);
  ImuNoise noise = imu_.scatter(std::min(from.t_ns, to_ns - kVibrationSpanNs), to_ns, floor, options_.vibration_share);
  noise.gyro_noise_density = std::max(floor.gyro_noise_density, noise.gyro_noise_density * TUNE(gv, 1));
  Preintegration preintegration(noise, start.bias);
  imu_.integrate(from.t_ns, to_ns, preintegration, start.T_odom_imu.rotation.conjugate() * Vector3::UnitZ());
  return preintegration;
}

}  // namespace reckon
