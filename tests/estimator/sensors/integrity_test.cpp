#include <random>

#include <gtest/gtest.h>

#include "estimator/integrity/chi_squared.h"
#include "estimator/integrity/rejection_run.h"
#include "estimator/integrity/rest_detector.h"

namespace reckon {
namespace {

TEST(ChiSquared, AgreesWithTheClosedFormAndTheTables) {
  EXPECT_NEAR(innovationGate(2), -2 * std::log(1e-4), 1e-9);
  EXPECT_NEAR(chiSquaredQuantile(1, 0.05), 3.841, 1e-3);
  EXPECT_NEAR(chiSquaredQuantile(3, 0.001), 16.266, 1e-3);
}

TEST(RejectionRun, NeedsBothTimeAndNumberAndEndsAtOneAcceptance) {
  RejectionRun run;
  run.add(0, false);
  run.add(5 * kSecondNs, false);
  EXPECT_FALSE(run.hasLasted(kSecondNs));
  run.add(6 * kSecondNs, false);
  EXPECT_TRUE(run.hasLasted(6 * kSecondNs));
  EXPECT_FALSE(run.hasLasted(7 * kSecondNs));
  run.add(7 * kSecondNs, true);
  EXPECT_FALSE(run.hasLasted(0));
}

TEST(RestDetector, AnIdlingEngineIsRestAndAGentleStartIsNot) {
  std::mt19937 random(1);
  std::normal_distribution<double> shake(0, 0.1);
  RestDetector rest;
  const auto run = [&](double from_s, double until_s, double acceleration) {
    for (TimeNs t_ns = fromSeconds(from_s); t_ns < fromSeconds(until_s); t_ns += 5 * kMillisecondNs) {
      rest.addImu(t_ns, Vector3(0.02, 0, shake(random) / 10),
                  Vector3(acceleration + shake(random), 0, 9.81 + shake(random)));
    }
  };
  run(0, 20, 0);
  EXPECT_FALSE(rest.hasMovedSince(0));
  run(20, 20.5, 0.2);
  EXPECT_TRUE(rest.hasMovedSince(20 * kSecondNs));
  rest.addMotion(30 * kSecondNs);
  EXPECT_TRUE(rest.hasMovedSince(29 * kSecondNs));
}

}  // namespace

}  // namespace reckon
