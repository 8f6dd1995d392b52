#include <functional>

#include <Eigen/Cholesky>
#include <gtest/gtest.h>

#include "drivers/simulator/motion.h"
#include "estimator/core/units.h"
#include "estimator/filter/bootstrap.h"
#include "estimator/filter/ekf.h"
#include "estimator/filter/measurements.h"
#include "estimator/geometry/so3.h"
#include "tests/support/numeric_jacobian.h"
#include "tests/support/some_observations.h"

namespace reckon::filter {
namespace {

/// A state with nothing at zero.
State someState() {
  VectorX error(kErrorSize + kMaxErrors);
  for (int i = 0; i < error.size(); ++i) error[i] = std::sin(1.7 * i + 1) * (i < kErrorSize ? 1 : 0.1);
  return State{.sensor_errors = Errors::Zero()}.plus(error);
}

void expectJacobianIsNumeric(const std::function<Linearised(const State&)>& measure) {
  const State state = someState();
  const MatrixX numeric = numericJacobian(
      kErrorSize + kMaxErrors, [&](const VectorX& error) -> VectorX { return -measure(state.plus(error)).residual; });
  const Linearised at = measure(state);
  EXPECT_LT((numeric.leftCols(kErrorSize) - MatrixX(at.jacobian)).cwiseAbs().maxCoeff(), 1e-6);
  EXPECT_LT((numeric.rightCols(kMaxErrors) - at.by_sensor).leftCols(at.sensor_indices.size()).norm(), 1e-6);
}

TEST(FilterJacobians, OfEverySensorModelAreNumeric) {
  const Pose T_imu_body{so3::exp(Vector3(0.6, 0, -0.8)), {0.2, 0.1, -0.5}};
  for (const Observation& seen : someObservations()) {
    SensorIndices indices;
    for (int i = 0; i < seen.errors.count; ++i) indices.push_back(kErrorSize + i);
    expectJacobianIsNumeric([&](const State& state) {
      return linearise(seen, indices, state, {{0.2, 0.4, -0.7}, {1, -2, 0.3}}, T_imu_body);
    });
  }
}

Linearised pointMeasurement(const State& state, const Vector3& p_imu_point, const Vector3& measured_map) {
  return linearise(positionObservation(measured_map, {}), {}, state, {Vector3::Zero()}, {.translation = p_imu_point});
}

TEST(FilterJacobians, OfAVisualPoseAreNumeric) {
  const State truth = someState();
  const Pose T_map_camera = truth.T_map_imu * truth.T_imu_camera;
  const Quaternion R_vision_map = truth.vision.R_map_vision.conjugate();
  const Vector3 p_vision_camera =
      R_vision_map * (T_map_camera.translation - truth.vision.p_map_anchor) / std::exp(truth.vision.log_scale);
  expectJacobianIsNumeric([&](const State& state) { return visualPositionMeasurement(state, p_vision_camera); });
  expectJacobianIsNumeric(
      [&](const State& state) { return visualRotationMeasurement(state, R_vision_map * T_map_camera.rotation); });
}

ImuHistory imuAlong(const Motion& motion, double duration_s, const Vector3& gyro_bias) {
  ImuHistory imu;
  for (TimeNs t_ns = 0; t_ns <= fromSeconds(duration_s); t_ns += 5 * kMillisecondNs) {
    const MotionState truth = motion(toSeconds(t_ns));
    imu.add({t_ns, truth.angular_rate + gyro_bias,
             truth.T_world_body.rotation.conjugate() * (truth.acceleration + kGravity * Vector3::UnitZ())});
  }
  return imu;
}

Preintegration tenthOfASecond(const ImuHistory& imu, const State& state) {
  Preintegration motion({}, state.bias);
  imu.integrate(0, kSecondNs / 10, motion);
  return motion;
}

TEST(FilterJacobians, OfThePredictionAreNumeric) {
  const ImuHistory imu = imuAlong(motion::flight(), 1, Vector3::Zero());
  const auto predicted = [&](const State& state) {
    Ekf ekf(state, ErrorVector::Ones(), false);
    ekf.predict(tenthOfASecond(imu, state), {}, Vector3::UnitZ());
    return ekf.state();
  };
  State state = someState();
  state.sensor_errors = {};
  const MatrixX numeric = numericJacobian(kErrorSize, [&](const VectorX& error) -> VectorX {
    const State moved = predicted(state.plus(error));
    const Vector6 pose = moved.T_map_imu.minus(predicted(state).T_map_imu);
    return (Vector9() << pose.head<3>(), moved.velocity_map, pose.tail<3>()).finished();
  });
  EXPECT_LT((numeric.leftCols(15) - MatrixX(transition(state, tenthOfASecond(imu, state)))).cwiseAbs().maxCoeff(),
            1e-4);
}

TEST(Ekf, TheCovarianceStaysSymmetricAndPositiveUnderMeasurementsFarSharperThanItself) {
  const ImuHistory imu = imuAlong(motion::flight(), 1, Vector3::Zero());
  State state = someState();
  state.sensor_errors = {};
  Ekf ekf(state, ErrorVector::Constant(30), false);
  for (int step = 0; step < 300; ++step) {
    ekf.predict(tenthOfASecond(imu, ekf.state()), {}, Vector3::UnitZ());
    Linearised fix = pointMeasurement(ekf.state(), Vector3::UnitX(), Vector3::Zero());
    fix.residual.setConstant(1e-4 * std::sin(step));
    fix.variance.setConstant(1e-8);
    ekf.update(fix, ekf.innovation(fix), step % 2 == 0 ? Ekf::Frame::kMap : Ekf::Frame::kBody);
    ASSERT_TRUE(ekf.covariance() == ekf.covariance().transpose());
  }
  EXPECT_EQ(Eigen::LLT<MatrixX>(MatrixX(ekf.covariance())).info(), Eigen::Success);
}

TEST(Ekf, TheBackwardPassDrawsTheLineThroughTwoSharpFixes) {
  const ImuHistory imu = imuAlong(motion::still(), 1, Vector3::Zero());
  ErrorVector sigma = ErrorVector::Zero();
  sigma.head<6>().setConstant(10);
  Ekf ekf({}, sigma, true);
  for (int step = 0; step <= 10; ++step) {
    Linearised fix = pointMeasurement(ekf.state(), Vector3::Zero(), Vector3(1 + step, 0, 0));
    fix.variance.setConstant(1e-6);
    if (step % 10 == 0) ekf.update(fix, ekf.innovation(fix), Ekf::Frame::kMap);
    ekf.mark(step, {ekf.state(), Vector3::Zero(), std::nullopt, {}});
    ekf.predict(tenthOfASecond(imu, ekf.state()), {}, Vector3::UnitZ());
  }
  const std::vector<SmoothedPose> smoothed = ekf.smoothed();
  ASSERT_EQ(smoothed.size(), 11);
  for (const StampedPose& stamped : smoothed) EXPECT_NEAR(stamped.pose.translation.x(), 1 + stamped.t_ns, 1e-3);
  EXPECT_NEAR(smoothed[5].velocity_map.x(), 10, 0.01);
  EXPECT_NEAR(smoothed[0].position_sigma.x(), 1e-3, 1e-5) << "the first fix's own";
  EXPECT_LT(smoothed[5].position_sigma.x(), 0.01) << "going forward, it is 5 m";
}

TEST(Bootstrap, RungeKuttaFollowsATumblingFlight) {
  const Motion flight = motion::flight();
  const Vector3 bias(0.02, -0.05, 0.08);
  const ImuHistory imu = imuAlong(flight, 2, bias);
  const GyroTurn turn = integrateGyro(imu, 0, 2 * kSecondNs, bias).value();
  EXPECT_LT((flight(0).T_world_body.rotation * turn.rotation).angularDistance(flight(2).T_world_body.rotation), 1e-5);
  const MatrixX numeric = numericJacobian(3, [&](const VectorX& change) -> VectorX {
    return so3::log(integrateGyro(imu, 0, 2 * kSecondNs, bias + change).value().rotation * turn.rotation.conjugate());
  });
  EXPECT_LT((numeric - MatrixX(turn.by_bias)).cwiseAbs().maxCoeff(), 1e-4);
}

constexpr double kBootstrapScale = 0.4;
constexpr double kBootstrapGyroBias = 0.05;

BootstrapResult bootstrapAlong(const Motion& motion, double wrong_fix_m = 0) {
  const ImuHistory imu = imuAlong(motion, 8, Vector3::Constant(kBootstrapGyroBias));
  const Pose T_imu_camera{so3::exp(Vector3(1, 1, 0)), Vector3(0.1, 0, 0.2)};
  const Vector3 p_imu_antenna(-0.4, 0, 0.3);
  std::vector<StampedPosition> fixes;
  std::vector<StampedPose> poses;
  for (int frame = 0; frame < 160; ++frame) {
    const TimeNs t_ns = frame * 50 * kMillisecondNs;
    const Pose T_map_imu = motion(toSeconds(t_ns)).T_world_body;
    poses.push_back({t_ns, Pose{so3::exp(Vector3(2, -1, 1))} * T_map_imu * T_imu_camera});
    poses.back().pose.translation /= kBootstrapScale;
    if (frame % 20 == 0) fixes.push_back({t_ns, T_map_imu * p_imu_antenna, Vector3::Constant(0.02)});
  }
  fixes[2].position.x() += wrong_fix_m;
  return bootstrap({fixes, poses, imu, T_imu_camera, p_imu_antenna});
}

TEST(Bootstrap, FindsScaleAttitudeVelocityAndBiasEvenOnAStraightLine) {
  for (const Motion& motion : {motion::flight(), motion::straight(17.5, 2.5)}) {
    const BootstrapResult result = bootstrapAlong(motion);
    ASSERT_TRUE(result.solution) << result.waiting_for;
    const MotionState truth = motion(toSeconds(result.solution->t_ns));
    EXPECT_NEAR(result.solution->scale, kBootstrapScale, 0.004);
    EXPECT_LT(result.solution->T_map_imu.rotation.angularDistance(truth.T_world_body.rotation), toRadians(2));
    EXPECT_LT((result.solution->velocity_map - truth.velocity).norm(), 1);
    EXPECT_LT((result.solution->gyro_bias - Vector3::Constant(kBootstrapGyroBias)).norm(), 1e-3);
  }
}

TEST(Bootstrap, SaysWhatItWaitsFor) {
  const Motion climb = motion::fromFunctions([](Jet t_s) { return motion::Position{.z = t_s}; },
                                             [](Jet /*t_s*/) { return motion::Attitude{}; });
  EXPECT_TRUE(bootstrapAlong(motion::still()).waiting_for.starts_with("motion: the fixes have moved 0.00 m"));
  EXPECT_TRUE(bootstrapAlong(climb).waiting_for.starts_with("sideways motion"));
  EXPECT_TRUE(bootstrapAlong(motion::flight(), 20).waiting_for.starts_with("camera and fixes that agree"));
}

}  // namespace
}  // namespace reckon::filter
