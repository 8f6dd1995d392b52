#include "daemon/pipeline/stage_relay.h"

#include <gtest/gtest.h>

#include "estimator/geometry/so3.h"

namespace reckon {
namespace {

/// Moves along x at 1 m/s from an origin of its own, once it has had `warm_up` samples. A negative speed makes it
/// throw. Its first `tilted` states have a wrong roll.
class RollingStage final : public LocalStage {
 public:
  RollingStage(int warm_up, int tilted) : warm_up_(warm_up), tilted_(tilted) {}

  std::optional<LocalState> add(const Measurement& measurement) override {
    if (std::get<WheelSample>(measurement.reading).speed < 0) throw std::runtime_error("broken");
    if (warm_up_-- > 0) return std::nullopt;
    first_ns_ = first_ns_.value_or(measurement.time());
    return LocalState{.t_ns = measurement.time(),
                      .T_odom_body = {so3::exp(Vector3(tilted_-- > 0 ? 0.1 : 0, 0, 0)),
                                      {toSeconds(measurement.time() - *first_ns_), 0, 0}},
                      .velocity_odom = Vector3::UnitX(),
                      .gravity_aligned = true};
  }
  StageStatus status() const override { return {.mode = "rolling"}; }

 private:
  int warm_up_;
  int tilted_;
  std::optional<TimeNs> first_ns_;
};

class StageRelayTest : public testing::Test, public StageRelay::Listener {
 protected:
  void step(const LocalState& state, const RunningStage& /*lead*/) override { steps.push_back(state); }
  void leadChanged(RunningStage* /*old*/, const RunningStage& /*lead*/, bool /*restart*/) override { ++leads; }
  std::optional<Geodetic> datum() override { return std::nullopt; }

  /// A plan that takes the first `sensors` of the rig.
  void plan(int sensors, int warm_up, Replan::Restart restart = Replan::Restart::kNo, int tilted = 0) {
    StagePlan next{.rig = rig, .used_rig = rig, .roles = {{.local = true}, {.local = sensors > 1}}};
    next.make_local = [=](auto&&...) { return std::make_unique<RollingStage>(warm_up, tilted); };
    relay.follow({std::make_shared<StagePlan>(next), std::make_shared<Rig>(), restart});
  }

  void roll(int samples, double speed = 1) {
    for (int i = 0; i < samples; ++i) relay.add(Measurement{0, WheelSample{now_ns += 100 * kMillisecondNs, speed}});
  }

  Rig rig{{{"wheel0", WheelSpec{}}, {"wheel1", WheelSpec{}}}};
  Outlet outlet;
  Monitor monitor{rig, outlet};
  StageRelay relay{History::kForget, monitor, *this};
  TimeNs now_ns = 0;
  std::vector<LocalState> steps;
  int leads = 0;
};

TEST_F(StageRelayTest, AStageForANewSensorTakesOverWithNoGapOrJumpOnceItTracks) {
  plan(1, 0);
  roll(10);
  plan(2, 5);
  roll(5);
  EXPECT_EQ(leads, 1);
  roll(5);
  EXPECT_EQ(leads, 2);
  ASSERT_EQ(steps.size(), 20);
  EXPECT_NEAR(steps.back().T_odom_body.translation.x(), 1.9, 1e-9);
  EXPECT_EQ(steps.back().reset_counter, 0);
}

TEST_F(StageRelayTest, ANewStageIsGivenTimeToFindWhereUpIs) {
  plan(1, 0);
  roll(10);
  plan(2, 0, Replan::Restart::kNo, 20);
  roll(20);
  EXPECT_EQ(leads, 1);
  roll(1);
  EXPECT_EQ(leads, 2);
  EXPECT_EQ(steps.back().reset_counter, 0);
}

TEST_F(StageRelayTest, ANewStageThatKeepsItsOwnTiltTakesOverWithAReset) {
  plan(1, 0);
  roll(10);
  plan(2, 0, Replan::Restart::kNo, 1000);
  roll(60);
  EXPECT_EQ(leads, 2);
  EXPECT_EQ(steps.back().reset_counter, 1);
}

TEST_F(StageRelayTest, ALeadThatTracksGoesOnWithoutASensor) {
  plan(2, 0);
  roll(10);
  plan(1, 0);
  roll(10);
  EXPECT_EQ(leads, 1);
  EXPECT_EQ(steps.size(), 20);
}

TEST_F(StageRelayTest, AFailureOrARestartRaisesTheResetCounterAndOdomGoesOn) {
  plan(1, 0);
  roll(10);
  roll(1, -1);
  roll(10);
  EXPECT_EQ(steps.back().reset_counter, 1);
  EXPECT_NEAR(steps.back().T_odom_body.translation.x(), 1.8, 1e-9);
  plan(1, 0, Replan::Restart::kSoon);
  roll(10);
  EXPECT_EQ(steps.back().reset_counter, 2);
  EXPECT_NEAR(steps.back().T_odom_body.translation.x(), 2.8, 1e-9);
}

}  // namespace

}  // namespace reckon
