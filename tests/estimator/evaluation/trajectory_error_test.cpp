#include "estimator/evaluation/trajectory_error.h"

#include <cstdlib>

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "drivers/text/settings.h"
#include "drivers/trajectory/trajectory_file.h"
#include "estimator/core/errors.h"
#include "estimator/core/units.h"
#include "estimator/geometry/so3.h"
#include "tests/support/shared_data.h"
#include "tests/support/temporary_directory.h"

namespace reckon {
namespace {

using Poses = std::vector<StampedPose>;

/// Ten poses a second.
template <typename PoseAt>
Poses sampled(double from_s, double to_s, const PoseAt& pose_at) {
  Poses poses;
  for (TimeNs t_ns = fromSeconds(from_s); t_ns <= fromSeconds(to_s); t_ns += 100 * kMillisecondNs) {
    poses.push_back({t_ns, pose_at(toSeconds(t_ns))});
  }
  return poses;
}

Pose helix(double t_s) { return {so3::aboutZ(t_s), {3 * std::sin(t_s), -3 * std::cos(t_s), 0.2 * t_s}}; }

Pose eastwards(double x_m) { return {.translation = {x_m, 0, 0}}; }

TEST(AbsoluteError, EachAlignmentRemovesOnlyItsOwnFreedom) {
  const Poses reference = sampled(0, 10, helix);
  const auto rmse = [&](const Vector3& turn, double scale, Alignment alignment) {
    const Poses estimate = sampled(0, 10, [&](double t_s) {
      return Pose{so3::exp(turn), {3, 0, 4}} * Pose{helix(t_s).rotation, scale * helix(t_s).translation};
    });
    const AbsoluteError error = absoluteError(reference, estimate, alignment);
    EXPECT_NEAR(error.scale, 1 / scale, 1e-9);
    return error.position_m.rmse;
  };
  EXPECT_NEAR(rmse({0, 0, 0}, 1, Alignment::kNone), 5, 1e-9);
  EXPECT_LT(rmse({0, 0, 2}, 1, Alignment::kYaw), 1e-9);
  EXPECT_GT(rmse({0.3, 0, 2}, 1, Alignment::kYaw), 0.3);
  EXPECT_LT(rmse({0.3, 0, 2}, 1, Alignment::kSe3), 1e-9);
  EXPECT_GT(rmse({0.3, 0, 2}, 2, Alignment::kSe3), 2);
  EXPECT_LT(rmse({0.3, 0, 2}, 2, Alignment::kSim3), 1e-9);
}

TEST(AbsoluteError, StatisticsMatchASumByHand) {
  const Poses reference = {{0, eastwards(0)}, {10 * kSecondNs, eastwards(10)}};
  const Poses estimate = {{-kSecondNs, {}},
                          {1 * kSecondNs, eastwards(2)},
                          {2 * kSecondNs, eastwards(4)},
                          {3 * kSecondNs, eastwards(6)},
                          {8 * kSecondNs, eastwards(14)},
                          {11 * kSecondNs, {}}};
  const AbsoluteError error = absoluteError(reference, estimate, Alignment::kNone);  // Off by 1, 2, 3 and 6 m.
  EXPECT_NEAR(error.position_m.rmse, std::sqrt(12.5), 1e-9);
  EXPECT_NEAR(error.position_m.mean, 3, 1e-9);
  EXPECT_NEAR(error.position_m.median, 2.5, 1e-9);
  EXPECT_NEAR(error.position_m.max, 6, 1e-9);
  EXPECT_NEAR(error.planar.max_offset_m, 6, 1e-9);
  EXPECT_NEAR(error.planar.accuracy_m, 3, 1e-9);
  EXPECT_NEAR(error.planar.precision_m, std::sqrt(14.0 / 3), 1e-9);
  EXPECT_NEAR(error.coverage, 0.31, 1e-9);
}

TEST(AbsoluteError, AnEstimateAtRestIsScoredAndOneElsewhereInTimeIsRefused) {
  const Poses at_rest = sampled(0, 1, [](double /*t_s*/) { return Pose(); });
  EXPECT_NEAR(absoluteError(sampled(0, 1, eastwards), at_rest, Alignment::kSim3).position_m.max, 0.5, 1e-9);
  EXPECT_THROW(absoluteError(sampled(5, 6, helix), at_rest), InputError);
  EXPECT_THROW(absoluteError({}, at_rest), InputError);
}

TEST(RelativeError, AScaleErrorShowsInEachIntervalAndSegment) {
  const Poses reference = sampled(0, 100, [](double t_s) { return eastwards(10 * t_s); });
  const Poses estimate = sampled(0, 100, [](double t_s) { return helix(1) * eastwards(10.2 * t_s); });
  const std::vector<PosePair> pairs = pairByTime(reference, estimate);
  EXPECT_NEAR(relativeError(pairs).value_or(RelativeError()).translation_m.rmse, 0.2, 1e-9);
  EXPECT_NEAR(kittiDrift(pairs).value_or(Drift()).translation_percent, 2, 0.02);
  EXPECT_FALSE(kittiDrift(std::span(pairs).first(100)));
  EXPECT_FALSE(relativeError(std::span(pairs).first(10)));
}

TEST(RelativeError, AHeadingThatDriftsShowsInDegreesPerMetre) {
  const Poses reference = sampled(0, 100, [](double t_s) { return eastwards(10 * t_s); });
  const Poses estimate = sampled(0, 100, [](double t_s) {
    return Pose{so3::aboutZ(toRadians(0.1 * t_s)), {10 * t_s, 0, 0}};
  });
  const std::vector<PosePair> pairs = pairByTime(reference, estimate);
  EXPECT_NEAR(relativeError(pairs).value_or(RelativeError()).rotation_rad.mean, toRadians(0.1), 1e-9);
  EXPECT_NEAR(kittiDrift(pairs).value_or(Drift()).rotation_deg_per_m, 0.01, 1e-4);
}

TEST(AbsoluteError, AgreesWithTheIndependentScorerOnRealOdometry) {
  REQUIRE_SHARED_DATA();
  const std::filesystem::path folder = preparedRecording("kitti09_odometry");
  Reporter silent;
  const Poses reference = readTrajectory(folder / "reference.tum", silent);
  const Poses estimate = readTrajectory(folder / "mav0/odom0/data.csv", silent);
  const TemporaryDirectory directory;
  std::string tum;
  for (const StampedPose& pose : estimate) tum += formatTumLine(pose);
  const auto score = [&](std::string_view flags) {
    const std::string command =
        fmt::format("/usr/bin/python3 '{}' '{}' '{}' {} > '{}'", (sharedFolder() / "tools/score").string(),
                    (folder / "reference.tum").string(), directory.write("estimate.tum", tum).string(), flags,
                    (directory.path() / "score.json").string());
    EXPECT_EQ(std::system(command.c_str()), 0);
    return [json = loadSettings(directory.path() / "score.json")](std::string_view key) {
      const Settings* figure = json.find(key);
      return figure != nullptr ? std::stod(figure->text) : -1;
    };
  };
  const auto rigid = score("--align se3");
  const AbsoluteError error = absoluteError(reference, estimate);
  EXPECT_NEAR(error.position_m.rmse, rigid("rmse"), 1e-4);
  EXPECT_NEAR(error.position_m.max, rigid("max"), 1e-4);
  EXPECT_NEAR(error.scale, rigid("scale"), 1e-4);
  EXPECT_NEAR(error.coverage, rigid("covered"), 1e-4);
  EXPECT_NEAR(absoluteError(reference, estimate, Alignment::kSim3).position_m.rmse, score("--align sim3")("rmse"),
              1e-4);
  const auto horizontal = score("--align none --horizontal");
  const PlanarError planar = absoluteError(reference, estimate, Alignment::kNone).planar;
  EXPECT_NEAR(planar.max_offset_m, horizontal("max"), 1e-4);
  EXPECT_NEAR(planar.accuracy_m, horizontal("bias"), 1e-4);
  EXPECT_NEAR(planar.precision_m, horizontal("spread"), 1e-4);
}

}  // namespace
}  // namespace reckon
