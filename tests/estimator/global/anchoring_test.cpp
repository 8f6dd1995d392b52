#include "estimator/global/anchoring.h"

#include <gtest/gtest.h>

#include "estimator/geometry/so3.h"
#include "estimator/global/spatial_motion.h"
#include "estimator/model/common_observations.h"

namespace reckon {
namespace {

/// A vehicle that drives north at 10 m/s, with an `odom` whose x points there, and a fix at each node.
class AnchoringTest : public testing::Test {
 protected:
  using State = Anchoring::State;

  State drive(int seconds, double fixes_east_m = 0, double local_speed = 10) {
    for (int i = 0; i < seconds; ++i) {
      local.t_ns += kSecondNs;
      local.T_odom_body.translation.x() += local_speed;
      graph.extend(local, {{local.t_ns, local.T_odom_body}}, anchoring.nextJoin(), anchoring.inflation(), std::nullopt);
      anchoring.noteNewNode();
      Tie tie{.observation = positionObservation({fixes_east_m, 10 * toSeconds(local.t_ns), 0}, {})};
      tie.observation.t_ns = local.t_ns;
      tie.observation.local.position = local.T_odom_body.translation;
      Node& node = *graph.window().back();
      anchoring.update(std::array{NodeTie{&node, &graph.attach(node, std::move(tie))}});
    }
    return anchoring.state();
  }

  Vector3 position() const { return graph.window().back()->pose.vector<3>(); }

  Reporter reporter;
  LocalState local{.gravity_aligned = true};
  PoseGraph graph{std::make_unique<SpatialMotion>(DriftOptions()), History::kForget};
  Anchoring anchoring{graph, {}, reporter};
};

TEST_F(AnchoringTest, SearchesUntilTenFixesAgreeAndThenTracks) {
  EXPECT_EQ(anchoring.state(), State::kUnplaced);
  EXPECT_EQ(drive(9), State::kSearching);
  EXPECT_EQ(drive(1), State::kTracking);
  EXPECT_TRUE(anchoring.headingKnown());
  EXPECT_LT((position() - Vector3(0, 100, 0)).norm(), 0.1);
}

TEST_F(AnchoringTest, FixesThatStepAwayOverruleItAfterThePatience) {
  drive(15);
  EXPECT_EQ(drive(19, 80), State::kTracking);
  EXPECT_NEAR(position().x(), 0, 0.5);
  drive(3, 80);
  EXPECT_NEAR(position().x(), 80, 0.5);
}

TEST_F(AnchoringTest, FollowsTheFixesWhileTheLocalStageStandsAndNoLonger) {
  drive(15);
  EXPECT_EQ(drive(10, 0, 0), State::kFollowing);
  EXPECT_NEAR(position().y(), 250, 2);
  EXPECT_EQ(drive(25), State::kTracking);
}

TEST(DriftInflation, OutlastsMultipathButNotAMinuteOfMissesAndThenFades) {
  DriftInflation inflation;
  const auto miss = [&](int seconds, double distance_m) {
    for (int i = 0; i < seconds; ++i) inflation.add(std::array{DriftInflation::Miss{distance_m, 1, true}}, 1);
    return inflation.factor();
  };
  EXPECT_EQ(miss(30, 6), 1);
  EXPECT_GT(miss(30, 6), 100);
  EXPECT_EQ(miss(900, 1), 1);
}

}  // namespace

}  // namespace reckon
