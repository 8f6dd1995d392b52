#include "estimator/geometry/position_spline.h"

#include <cmath>
#include <vector>

#include <gtest/gtest.h>

namespace reckon {
namespace {

Vector3 onCircle(double t_s) { return {5e5 + 20 * std::cos(t_s / 2), 20 * std::sin(t_s / 2), t_s}; }

std::vector<StampedPosition> circleFixes(std::initializer_list<double> times_s) {
  std::vector<StampedPosition> fixes;
  for (const double t_s : times_s) fixes.push_back({fromSeconds(t_s), onCircle(t_s), Vector3::Constant(0.01)});
  return fixes;
}

TEST(PositionSpline, FollowsACircleBetweenIrregularFixes) {
  const auto spline = PositionSpline::fit(circleFixes({0, 1, 2.2, 3, 3.9, 5, 6.1, 7}));
  ASSERT_TRUE(spline);
  const PositionSpline::Point point = spline->at(fromSeconds(3.5));
  EXPECT_LT((point.position - onCircle(3.5)).norm(), 0.01);
  EXPECT_LT((point.velocity - Vector3(-10 * std::sin(1.75), 10 * std::cos(1.75), 1)).norm(), 0.02);
}

TEST(PositionSpline, IsAsSureAsAFixAtItAndLessSoInAGap) {
  const auto spline = PositionSpline::fit(circleFixes({0, 1, 2, 6, 7, 8}));
  ASSERT_TRUE(spline);
  EXPECT_NEAR(spline->at(kSecondNs).position_sigma.x(), 0.01, 0.001);
  EXPECT_GT(spline->at(4 * kSecondNs).position_sigma.x(), 0.5);
}

TEST(PositionSpline, NeedsThreeStampsAndFiniteFixes) {
  EXPECT_FALSE(PositionSpline::fit(circleFixes({0, 1, 1})));
  std::vector<StampedPosition> fixes = circleFixes({0, 1, 2});
  EXPECT_TRUE(PositionSpline::fit(fixes));
  fixes[1].position.x() = NAN;
  EXPECT_FALSE(PositionSpline::fit(fixes));
}

}  // namespace
}  // namespace reckon
