#include <random>

#include <gtest/gtest.h>

#include "estimator/core/units.h"
#include "estimator/geometry/so3.h"
#include "estimator/inertial/attitude_filter.h"
#include "estimator/inertial/imu_factor.h"
#include "estimator/inertial/imu_predictor.h"
#include "tests/support/factor_check.h"

namespace reckon {
namespace {

constexpr TimeNs kPeriodNs = 5 * kMillisecondNs;
constexpr ImuNoise kNoise{2e-3, 1e-4, 2e-2, 1e-3};
const Vector3 kRate(0.4, -0.3, 0.9);
const ImuBias kBias{{0.02, -0.01, 0.05}, {0.1, 0.2, -0.1}};

/// A helix, flown while tumbling at a constant rate.
InertialState helix(TimeNs t_ns) {
  const double t = toSeconds(t_ns);
  return {{so3::exp(t * kRate), {std::cos(2 * t), std::sin(2 * t), 0.5 * t}},
          {-2 * std::sin(2 * t), 2 * std::cos(2 * t), 0.5},
          kBias};
}

ImuSample helixSample(TimeNs t_ns) {
  const Pose pose = helix(t_ns).T_odom_imu;
  const Vector3 force(-4 * pose.translation.x(), -4 * pose.translation.y(), kGravity);
  return {t_ns, kRate + kBias.gyro, pose.rotation.conjugate() * force + kBias.accel};
}

ImuHistory helixHistory(TimeNs gap_from_ns = 0, TimeNs gap_to_ns = 0) {
  ImuHistory history;
  for (TimeNs t_ns = 0; t_ns <= kSecondNs; t_ns += kPeriodNs) {
    if (t_ns <= gap_from_ns || t_ns >= gap_to_ns) history.add(helixSample(t_ns));
  }
  return history;
}

std::vector<Variable> variablesOf(const InertialState& i, const InertialState& j,
                                  const CalibrationVector& calibration = CalibrationVector::Zero()) {
  return {Variable(i.T_odom_imu), Variable(motionOf(i)), Variable(j.T_odom_imu), Variable(motionOf(j)),
          Variable(calibration)};
}

TEST(Preintegration, FollowsAHelixBetweenInstantsThatAreNotSamples) {
  const TimeNs from_ns = 12'345'678;
  const TimeNs to_ns = 987'654'321;
  Preintegration preintegration(kNoise, kBias);
  helixHistory().integrate(from_ns, to_ns, preintegration);
  const InertialState end = preintegration.predict(helix(from_ns));
  EXPECT_TRUE(preintegration.measuredThroughout());
  EXPECT_LT(end.T_odom_imu.minus(helix(to_ns).T_odom_imu).norm(), 5e-5);
  EXPECT_LT((end.velocity_odom - helix(to_ns).velocity_odom).norm(), 5e-5);
}

TEST(Preintegration, BiasJacobianMatchesIntegratingAgain) {
  const ImuHistory history = helixHistory();
  Preintegration nominal(kNoise, {});
  history.integrate(0, kSecondNs, nominal);
  const MatrixX numeric = numericJacobian(6, [&](const VectorX& change) -> VectorX {
    const ImuBias bias{change.head<3>(), change.tail<3>()};
    Preintegration again(kNoise, bias);
    history.integrate(0, kSecondNs, again);
    const Preintegration::Delta delta = again.delta(bias);
    const Vector3 turn = so3::log(delta.rotation * nominal.delta({}).rotation.conjugate());
    return (Vector9() << delta.position, delta.velocity, turn).finished();
  });
  EXPECT_LT((nominal.biasJacobian() - numeric).norm(), 1e-6);
}

TEST(ImuFactor, JacobiansMatchDifferences) {
  Preintegration preintegration(kNoise, {});
  helixHistory().integrate(0, kSecondNs / 2, preintegration);
  const ImuFactor factor(preintegration, {0.01, Vector9::LinSpaced(-1, 2)});
  const CalibrationVector calibration{0.05, -0.02, 0.1, 0.2, -0.1, 0.15, 0.03, 0};
  EXPECT_LT(jacobianError(factor, variablesOf(helix(0), helix(kSecondNs), calibration)), 1e-7);
}

TEST(ImuFactor, TheRightCalibrationExplainsLateImagesOfAMisplacedCamera) {
  constexpr TimeNs kLateNs = 5 * kMillisecondNs;
  const CalibrationVector calibration{0.05, -0.02, 0.1, 0.02, -0.01, 0.03, toSeconds(kLateNs), 0};
  const auto rig = [&](TimeNs stamp_ns) {
    InertialState state = helix(stamp_ns + kLateNs);
    state.T_odom_imu = state.T_odom_imu * ImuCalibration::from(calibration.data()).T_rig_imu.inverse();
    return state;
  };
  Preintegration measured(kNoise, kBias);
  helixHistory().integrate(0, kSecondNs / 2, measured);
  const ImuFactor factor(measured, {0, IntervalShift::rateOf(measured, helixSample(0), helixSample(kSecondNs / 2))});
  EXPECT_LT(residualOf(factor, variablesOf(rig(0), rig(kSecondNs / 2), calibration)).norm(), 0.02);
  EXPECT_GT(residualOf(ImuFactor(measured), variablesOf(rig(0), rig(kSecondNs / 2), calibration)).norm(), 0.5);
}

TEST(BiasWalkFactor, AChangeOfOneSigmaGivesAUnitResidual) {
  const BiasWalkFactor factor(kNoise, 4);
  const std::vector variables{Variable(motionOf({})), Variable(motionOf({.bias = {{2e-4, 0, 0}, {0, 0, -2e-3}}}))};
  EXPECT_LT((residualOf(factor, variables) - Vector6{1, 0, 0, 0, 0, -1}).norm(), 1e-12);
  EXPECT_LT(jacobianError(factor, variables), 1e-7);
}

TEST(ImuFactor, NoisySamplesGiveResidualsOfUnitVariance) {
  constexpr int kRuns = 200;
  std::mt19937 random(1);
  std::normal_distribution<double> normal(0, 1 / std::sqrt(toSeconds(kPeriodNs)));
  const auto white = [&] { return Vector3{normal(random), normal(random), normal(random)}; };
  double nees = 0;
  for (int run = 0; run < kRuns; ++run) {
    ImuHistory history;
    for (TimeNs t_ns = 0; t_ns <= kSecondNs; t_ns += kPeriodNs) {
      const ImuSample clean = helixSample(t_ns);
      history.add(
          {t_ns, clean.gyro + kNoise.gyro_noise_density * white(), clean.accel + kNoise.accel_noise_density * white()});
    }
    EXPECT_NEAR(history.scatter(0, kSecondNs, {0, 0, 0, 0}, 1).accel_noise_density, kNoise.accel_noise_density, 4e-3);
    Preintegration preintegration(kNoise, kBias);
    history.integrate(0, kSecondNs, preintegration);
    nees += residualOf(ImuFactor(preintegration), variablesOf(helix(0), helix(kSecondNs))).squaredNorm();
  }
  EXPECT_NEAR(nees / kRuns / 9, 1, 0.1);
}

TEST(ImuHistory, AGapIsBridgedWithAnUncertaintyThatCoversTheTruth) {
  Preintegration preintegration(kNoise, kBias);
  helixHistory(kSecondNs / 5, kSecondNs * 4 / 5).integrate(0, kSecondNs, preintegration, Vector3::UnitZ());
  EXPECT_FALSE(preintegration.measuredThroughout());
  EXPECT_NEAR(preintegration.duration(), 1, 1e-9);
  EXPECT_LT(residualOf(ImuFactor(preintegration), variablesOf(helix(0), helix(kSecondNs))).squaredNorm(), 20);
}

TEST(ImuPredictor, CarriesALateStateOfAnOffsetBodyToTheNewestSample) {
  const Pose T_body_imu{so3::exp({0.1, 1.5, -0.4}), {0.3, -0.2, 0.5}};
  const auto body = [&](TimeNs t_ns) {
    LocalState state{.t_ns = t_ns, .T_odom_body = helix(t_ns).T_odom_imu * T_body_imu.inverse(), .imu_bias = kBias};
    state.angular_velocity_body = T_body_imu.rotation * kRate;
    state.velocity_odom =
        helix(t_ns).velocity_odom + helix(t_ns).T_odom_imu.rotation * kRate.cross(T_body_imu.inverse().translation);
    return state;
  };
  ImuPredictor predictor({"imu0", ImuSpec{kNoise}, T_body_imu});
  for (int i = 0; i < 20; ++i) EXPECT_FALSE(predictor.predict(helixSample(i * kPeriodNs)));
  predictor.correct(body(7 * kPeriodNs + 1000));

  const LocalState state = predictor.predict(helixSample(20 * kPeriodNs)).value();
  EXPECT_LT(state.T_odom_body.minus(body(state.t_ns).T_odom_body).norm(), 1e-6);
  EXPECT_LT((state.velocity_odom - body(state.t_ns).velocity_odom).norm(), 1e-5);
  EXPECT_GT(state.pose_covariance.trace(), 0);
  EXPECT_FALSE(predictor.predict(helixSample(2 * kSecondNs))) << "it integrated across a gap";
}

TEST(AttitudeFilter, FindsTheVerticalOfATiltedImuWithABiasedGyroscope) {
  const Vector3 up = Vector3(0.9, 0.1, -0.4).normalized();
  AttitudeFilter filter;
  for (int i = 0; i < 2000; ++i) filter.add({i * kPeriodNs, kBias.gyro, kGravity * up});
  EXPECT_LT(so3::angleBetween(filter.attitude().value() * up, Vector3::UnitZ()), toRadians(2));
}

}  // namespace
}  // namespace reckon
