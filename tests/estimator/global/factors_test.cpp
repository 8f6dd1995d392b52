#include "estimator/global/factors.h"

#include <deque>

#include <gtest/gtest.h>

#include "estimator/geometry/so3.h"
#include "estimator/global/sparse_covariance.h"
#include "estimator/global/spatial_motion.h"
#include "estimator/planar/planar_motion.h"
#include "estimator/solver/schur_solver.h"
#include "tests/support/dense_covariance.h"
#include "tests/support/factor_check.h"
#include "tests/support/some_observations.h"

namespace reckon {
namespace {

/// Two nodes that lie away from every special value, with each kind of factor on them.
struct TwoNodes {
  TwoNodes(const GraphMotion& model, Join join)
      : first(model.makeNode({.t_ns = 0, .T_odom_body = {so3::aboutZ(0.4), {3, 1, 0}}, .wheel = WheelTally{}})),
        second(model.makeNode({.t_ns = kSecondNs,
                               .T_odom_body = {so3::aboutZ(0.7), {9, 4, 0.5}},
                               .velocity_odom = {5, 3, 0},
                               .wheel = WheelTally{0.01, 1, 0.02, 1e-4}})) {
    const Vector6 some_step = Vector6::LinSpaced(-0.3, 0.2);
    second.R_map_level = so3::exp(Vector3(0.02, -0.05, 0)).matrix();
    second.step = model.step(first, second, join);
    factors = model.link(nullptr, first);
    first.pose.step(some_step.data());
    first.errors.step(some_step.data());
    second.pose.step(Vector6(some_step.reverse()).data());
    second.errors.step(some_step.data() + 1);
    for (GraphFactor& link : model.link(&first, second)) factors.push_back(std::move(link));
    factors.push_back(translationFactor(model, first, second));
    factors.push_back(zeroPrior(error, Vector2(2, 3)));
    for (const Observation& seen : someObservations()) {
      const std::array values{0.1, -0.2, 0.05, 0.02};
      Variable* own =
          seen.errors.count > 0 ? &sensor_errors.emplace_back(std::span(values).first(seen.errors.count)) : nullptr;
      factors.push_back(observationFactor(model, second, seen, own));
      if (own != nullptr) factors.push_back(zeroPrior(*own, VectorX::Ones(own->size())));
    }
  }

  Node first;
  Node second;
  Variable error{Vector2(0.1, -0.2)};
  std::deque<Variable> sensor_errors;
  std::vector<GraphFactor> factors;
};

void expectRightJacobians(const GraphMotion& model) {
  for (const Join join : {Join::kMeasured, Join::kReset}) {
    const TwoNodes nodes(model, join);
    for (std::size_t i = 0; i < nodes.factors.size(); ++i) {
      std::vector<Variable> values;
      for (const Variable* variable : nodes.factors[i].variables) values.push_back(*variable);
      EXPECT_LT(jacobianError(*nodes.factors[i].cost, values), 1e-6) << "factor " << i;
    }
  }
}

TEST(GlobalFactors, SpatialJacobiansMatchCentralDifferences) { expectRightJacobians(SpatialMotion({})); }

TEST(GlobalFactors, PlanarJacobiansMatchCentralDifferences) {
  expectRightJacobians(PlanarMotion({"wheel0", WheelSpec{}}, {}, {}));
}

TEST(SparseCovariance, AgreesWithTheDenseOne) {
  const SpatialMotion model({});
  TwoNodes nodes(model, Join::kMeasured);
  Problem problem;
  for (const GraphFactor& factor : nodes.factors) problem.add(*factor.cost, factor.variables);
  const std::vector<Variable*> wanted{&nodes.error, &nodes.first.pose};
  const MatrixX dense = covariance(problem, std::vector<const Variable*>(wanted.begin(), wanted.end())).value();
  EXPECT_TRUE(SparseCovariance(problem).of(MatrixX::Identity(8, 8), wanted).isApprox(dense, 1e-6));
  EXPECT_TRUE(SparseCovariance(problem).marginals(wanted).at(1).isApprox(dense.bottomRightCorner(6, 6), 1e-6));
}

}  // namespace
}  // namespace reckon
