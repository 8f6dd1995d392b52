#include <deque>
#include <random>

#include <ceres/sized_cost_function.h>
#include <gtest/gtest.h>

#include "estimator/geometry/so3.h"
#include "estimator/solver/ceres_solver.h"
#include "estimator/solver/marginalise.h"
#include "estimator/solver/schur_solver.h"
#include "tests/support/dense_covariance.h"
#include "tests/support/factor_check.h"

namespace reckon {
namespace {

/// r = b - a - step
class StepFactor final : public ceres::SizedCostFunction<1, 1, 1> {
 public:
  explicit StepFactor(double step) : step_(step) {}

  bool Evaluate(const double* const* parameters, double* residuals, double** jacobians) const override {
    residuals[0] = parameters[1][0] - parameters[0][0] - step_;
    if (jacobians != nullptr && jacobians[0] != nullptr) jacobians[0][0] = -1;
    if (jacobians != nullptr && jacobians[1] != nullptr) jacobians[1][0] = 1;
    return true;
  }

 private:
  double step_;
};

/// A point seen by an ideal pinhole.
class PinholeFactor final : public ceres::SizedCostFunction<2, kPoseSize, kLandmarkSize> {
 public:
  explicit PinholeFactor(const Vector2& seen) : seen_(seen) {}

  bool Evaluate(const double* const* parameters, double* residuals, double** jacobians) const override {
    const Pose pose = poseFrom(parameters[0]);
    const Vector3 ray = Vector3(parameters[1]) - pose.translation;
    const Vector3 point = pose.rotation.conjugate() * ray;
    Vector2::Map(residuals) = kFocalPx * (point.hnormalized() - seen_);
    if (jacobians == nullptr) return true;
    Matrix<2, 3> by_ray;
    by_ray << Matrix2::Identity(), -point.hnormalized();
    by_ray *= kFocalPx / point.z() * pose.rotation.conjugate().toRotationMatrix();
    writePoseJacobian(jacobians[0], (Matrix<2, 6>() << -by_ray, by_ray * so3::hat(ray)).finished());
    writeJacobian(jacobians[1], by_ray);
    return true;
  }

 private:
  static constexpr double kFocalPx = 400;
  Vector2 seen_;
};

/// Four cameras in a row, the first two held by priors, and forty noisy points that all of them see.
struct Bundle {
  static constexpr int kPoses = 4;
  static constexpr int kPoints = 40;

  explicit Bundle(unsigned seed) {
    std::mt19937 random(seed);
    std::normal_distribution<double> normal;
    const auto noise = [&] { return Vector3{normal(random), normal(random), normal(random)}; };
    for (int i = 0; i < kPoses; ++i) poses.emplace_back(Pose{so3::exp(0.05 * noise()), {0.5 * i, 0, 0}});
    for (int i = 0; i < 2; ++i) priors.emplace_back(poses[i], VectorX::Constant(6, 0.01));
    for (int i = 0; i < kPoints; ++i) {
      const Vector3 point = noise() + Vector3(1, 0, 7);
      points.emplace_back(Vector3(point + 0.1 * noise()), Variable::Kind::kLandmark);
      for (const Variable& pose : poses) {
        sightings.emplace_back((pose.pose().inverse() * point).hnormalized() + 0.002 * noise().head<2>());
      }
    }
    poses.back().setPose(poses.back().pose() * Pose{so3::exp(0.02 * noise()), 0.1 * noise()});
  }

  Problem problem(int first_point = 0, int end_point = kPoints, bool with_priors = true) {
    Problem result;
    for (int i = 0; with_priors && i < 2; ++i) result.add(priors[i], priors[i].variables());
    for (int i = first_point; i < end_point; ++i) {
      for (int k = 0; k < kPoses; ++k) result.add(sightings[i * kPoses + k], {&poses[k], &points[i]}, &loss);
    }
    return result;
  }

  std::deque<Variable> poses, points;
  std::deque<LinearPrior> priors;
  std::deque<PinholeFactor> sightings;
  ceres::HuberLoss loss{1.5};
};

constexpr SolveLimits kToTheEnd{100, 1e-14};

TEST(SchurSolver, FindsWhatCeresFinds) {
  for (unsigned seed = 0; seed < 5; ++seed) {
    Bundle ours(seed);
    Bundle oracle(seed);
    const SolveSummary summary = SchurSolver().solve(ours.problem(), kToTheEnd);
    const SolveSummary expected = solveWithCeres(oracle.problem(), kToTheEnd);
    ASSERT_TRUE(summary.usable && expected.usable);
    EXPECT_NEAR(summary.initial_cost, expected.initial_cost, 1e-6);
    EXPECT_NEAR(summary.final_cost, expected.final_cost, 1e-6);
    EXPECT_LT(ours.poses.back().pose().minus(oracle.poses.back().pose()).norm(), 1e-5);
  }
}

TEST(SchurSolver, LeavesTheVariablesAloneIfAFactorIsNotFinite) {
  Variable a(Matrix<1, 1>(1.0));
  Variable b(Matrix<1, 1>(2.0));
  const StepFactor broken(NAN);
  Problem problem;
  problem.add(broken, {&a, &b});
  EXPECT_FALSE(SchurSolver().solve(problem, {}).usable);
  EXPECT_EQ(b.data()[0], 2.0);
}

TEST(Marginalise, VariancesAddAlongAChain) {
  std::deque<Variable> chain;
  chain.emplace_back(Matrix<1, 1>(0.0));
  auto prior = std::make_unique<LinearPrior>(chain[0], VectorX::Constant(1, 2.0));
  const StepFactor step(3);
  Problem problem;
  for (int i = 0; i < 5; ++i) {
    problem.clear();
    problem.add(*prior, prior->variables());
    problem.add(step, {&chain[i], &chain.emplace_back(Matrix<1, 1>(-7.0))});
    prior = marginalise(problem, std::array{&chain[i]}, true);
    chain.back().data()[0] += 0.5;
  }
  problem.clear();
  problem.add(*prior, prior->variables());
  SchurSolver solver;
  solver.solve(problem, kToTheEnd);
  EXPECT_NEAR(chain.back().data()[0], 15, 1e-9);
  EXPECT_NEAR(solver.covariance(std::array<const Variable*, 1>{&chain.back()})(0, 0), 4 + 5, 1e-9);
}

TEST(Marginalise, APriorStandsInForTheFactorsThatItReplaces) {
  for (unsigned seed = 0; seed < 5; ++seed) {
    Bundle bundle(seed);
    SchurSolver().solve(bundle.problem(), kToTheEnd);
    const Pose best = bundle.poses.back().pose();
    const std::array<const Variable*, 1> last{&bundle.poses.back()};
    const MatrixX expected = covariance(bundle.problem(), last).value();

    const auto prior = marginalise(bundle.problem(0, 20), {}, true);
    bundle.poses.back().step(Vector6::Constant(1e-3).eval().data());
    Problem rest = bundle.problem(20, Bundle::kPoints, false);
    rest.add(*prior, prior->variables());
    ASSERT_TRUE(solveWithCeres(rest, kToTheEnd).usable);
    EXPECT_LT(bundle.poses.back().pose().minus(best).norm(), 1e-5);
    EXPECT_LT((covariance(rest, last).value() - expected).norm(), 1e-3 * expected.norm());
  }
}

TEST(Marginalise, BearingsAloneSayNothingOfPositionOrScale) {
  Bundle bundle(1);
  const auto prior = marginalise(bundle.problem(0, Bundle::kPoints, false), {}, true);
  std::vector<Variable> poses(bundle.poses.begin(), bundle.poses.end());
  const VectorX before = residualOf(*prior, poses);
  for (Variable& pose : poses) pose.vector<3>() = 2 * pose.vector<3>() + Vector3(1, -2, 3);
  EXPECT_LT((residualOf(*prior, poses) - before).norm(), 1e-2);
  poses.back().vector<3>().y() += 0.1;
  EXPECT_GT((residualOf(*prior, poses) - before).norm(), 1);
}

TEST(LinearPrior, JacobiansMatchDifferencesAwayFromItsOrigin) {
  Variable pose(Pose{so3::exp({0.3, -1, 0.2}), {1, 2, 3}});
  Variable vector(Vector3(1, 2, 3));
  const LinearPrior prior({&pose, &vector}, MatrixX::Random(8, 9), VectorX::Random(8));
  pose.step(Vector6::Constant(0.2).eval().data());
  EXPECT_LT(jacobianError(prior, {pose, vector}), 1e-7);
}

}  // namespace
}  // namespace reckon
