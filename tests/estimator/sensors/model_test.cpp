#include <gtest/gtest.h>

#include "tests/support/some_observations.h"

namespace reckon {
namespace {

TEST(GnssSpec, WeighsByTheReportedAccuracyElseByDopTypeAndSatellites) {
  const auto sigma_m = [&](GnssFix fix) {
    fix.latitude_deg = 47;
    EXPECT_FALSE(GnssSpec{.default_sigma_m = 2}.screen(fix));
    return fix.sigma_horizontal_m.value_or(NAN);
  };
  EXPECT_EQ(sigma_m({.sigma_horizontal_m = 0.3, .hdop = 5}), 0.3);
  EXPECT_EQ(sigma_m({}), 2);
  EXPECT_EQ(sigma_m({.hdop = 3}), 6);
  EXPECT_EQ(sigma_m({.satellites = 4}), 4);
  EXPECT_EQ(sigma_m({.satellites = 20, .type = GnssFix::Type::kRtkFixed}), 0.02);
}

TEST(Screen, AnAbsurdOptionalFieldIsDroppedAndCountedOnce) {
  struct Counter : Reporter {
    void defaulted(SensorId /*sensor*/, std::string_view reason) override { reasons.emplace_back(reason); }
    std::vector<std::string> reasons;
  } counter;
  Measurement sample{0, GnssFix{.latitude_deg = 47, .height_m = 5, .sigma_horizontal_m = -1, .sigma_vertical_m = NAN}};
  EXPECT_FALSE(screen({"gnss0", GnssSpec{}}, sample, counter));
  EXPECT_EQ(counter.reasons, std::vector<std::string>{"absurd_variance"});
  EXPECT_EQ(std::get<GnssFix>(sample.reading).sigma_horizontal_m, 2.5);
}

TEST(Observation, TheMeanOfASpinningAntennasFixesIsExact) {
  std::vector<Observation> fixes;
  for (int i = 0; i < 5; ++i) {
    const Kinematics body{Vector3(i * i, 0, 0), so3::aboutZ(0.7 * i).matrix()};
    fixes.push_back(positionObservation(body.position + body.rotation.col(0), {}));
    fixes.back().local = body;
    fixes.back().T_body_sensor.translation = Vector3::UnitX();
    fixes.back().seconds = 0.1;
  }
  EXPECT_LT(merge(fixes).miss({}).norm(), 1e-12);
  EXPECT_NEAR(merge(fixes).variance().x(), 2, 1e-12);
}

std::vector<Observation> observed(const SensorSpec& spec, const std::vector<Reading>& samples) {
  Reporter reporter;
  Intake intake({{{"sensor", spec}}}, makeSensorModel, std::nullopt, reporter);
  std::vector<Observation> last;
  for (const Reading& sample : samples) last = intake.observe({0, sample}, {});
  return last;
}

TEST(PoseFixModel, KeepsTheCorrelationsOfACovarianceAndFillsInItsUnknownAxes) {
  MatrixX covariance = MatrixX::Zero(6, 6);
  covariance.topLeftCorner<2, 2>() << 4, 1.9, 1.9, 1;
  const Matrix3 taken = observed(PoseFixSpec{}, {PoseFix{.covariance = covariance}}).at(0).covariance();
  EXPECT_TRUE(taken.topLeftCorner(2, 2).isApprox(covariance.topLeftCorner(2, 2)));
  EXPECT_NEAR(taken(2, 2), square(0.05), 1e-12);
}

TEST(OdometryModel, TakesTheStepBetweenPosesWithTheNoiseThatIsClaimedButNoPlaceholder) {
  const MatrixX claimed = Vector6(0.4, 1e6, 1e6, 1e6, 1e6, 0.1).asDiagonal();
  const OdometrySample second{
      .t_ns = kSecondNs / 10, .T_origin_sensor = {.translation = {0.2, 0, 0}}, .twist_covariance = claimed};
  const Observation velocity = observed(OdometrySpec{}, {OdometrySample{}, second}).at(0);
  EXPECT_EQ(velocity.t_ns, kSecondNs / 20);
  EXPECT_NEAR(velocity.measured.x(), 2, 1e-9);
  EXPECT_NEAR(velocity.variance().x(), 0.4, 1e-9);
  EXPECT_LT(velocity.variance().z(), 0.1);
}

TEST(ErrorStates, AGaussMarkovErrorKeepsItsVarianceAndShrinksWithTheReportedSigma) {
  const ErrorStates wide{1, Errors::Constant(1000), Errors::Constant(30)};
  const ErrorStates narrow{1, Errors::Constant(2), Errors::Constant(30)};
  for (const ErrorStates& before : {wide, narrow}) {
    const auto [decay, variance] = narrow.since(before, 3);
    EXPECT_NEAR(square(decay[0] * before.sigma[0]) + variance[0], 4, 1e-9);
  }
  EXPECT_NEAR(narrow.since(narrow, 3).decay[0], std::exp(-0.1), 1e-12);
}

}  // namespace

}  // namespace reckon
