#include "estimator/geometry/pose.h"

#include <gtest/gtest.h>

#include "estimator/core/units.h"
#include "estimator/geometry/so3.h"
#include "tests/support/numeric_jacobian.h"

namespace reckon {
namespace {

class AtAngle : public testing::TestWithParam<double> {
 protected:
  const Vector3 axis = Vector3(1, -2, 0.5).normalized();
  const Vector3 phi = GetParam() * axis;
  const Vector6 twist = (Vector6() << 0.3, 1.2, -0.7, phi).finished();
};

INSTANTIATE_TEST_SUITE_P(FromZeroToAlmostPi, AtAngle, testing::Values(0.0, 1e-7, 2e-4, 0.009, 0.5, 3.1));

TEST_P(AtAngle, RotationMatchesAngleAxisAndComesBack) {
  const Quaternion rotation = so3::exp(phi);
  EXPECT_LT(rotation.angularDistance(Quaternion(Eigen::AngleAxisd(GetParam(), axis))), 1e-12);
  EXPECT_LT((so3::log(rotation) - phi).norm(), 1e-12);
  EXPECT_LT((so3::log(Quaternion(-rotation.coeffs())) - phi).norm(), 1e-12);
}

TEST_P(AtAngle, RotationJacobiansMatchDifferences) {
  const MatrixX right = numericJacobian(
      3, [&](const VectorX& d) -> VectorX { return so3::log(so3::exp(phi).conjugate() * so3::exp(phi + d)); });
  const MatrixX left = numericJacobian(
      3, [&](const VectorX& d) -> VectorX { return so3::log(so3::exp(phi + d) * so3::exp(phi).conjugate()); });
  EXPECT_LT((so3::rightJacobian(phi) - right).norm(), 1e-7);
  EXPECT_LT((so3::leftJacobian(phi) - left).norm(), 1e-7);
  EXPECT_LT((so3::rightJacobianInverse(phi) * right - Matrix3::Identity()).norm(), 1e-7);
}

TEST_P(AtAngle, LogUndoesExpAndMinusUndoesPlus) {
  const Pose pose{so3::exp({0.2, 0.4, -1}), {1, 2, 3}};
  EXPECT_LT((Pose::exp(twist).log() - twist).norm(), 1e-9);
  EXPECT_LT((pose.plus(twist).minus(pose) - twist).norm(), 1e-9);
}

TEST_P(AtAngle, ACovarianceIsCarriedAsDifferencesCarryAnError) {
  const Pose pose = Pose::exp(twist);
  const Pose T_body_point{.translation = {2, -1, 3}};
  const MatrixX by_pose = numericJacobian(
      6, [&](const VectorX& d) -> VectorX { return (pose.plus(d) * T_body_point).minus(pose * T_body_point); });
  const Vector6 moved = by_pose * twist;
  const Matrix6 carried = carryCovariance(twist * twist.transpose(), pose.rotation * T_body_point.translation);
  EXPECT_LT((carried - moved * moved.transpose()).norm(), 1e-5);
}

TEST(Pose, DrivingAQuarterCircleEndsAtItsCorner) {
  const Pose end = Pose::exp((Vector6() << kPi / 2, 0, 0, 0, 0, kPi / 2).finished());
  EXPECT_LT((end.translation - Vector3(1, 1, 0)).norm(), 1e-12);
  EXPECT_NEAR(so3::twistAboutZ(end.rotation), kPi / 2, 1e-12);
}

TEST(Pose, JoinedFramesAgreeOnTheBodyOrOnAllButItsTilt) {
  const Pose T_a_body{so3::aboutZ(1.2) * so3::exp({0.1, 0, 0}), {1, 2, 3}};
  const Pose T_b_body{so3::aboutZ(-0.3), {-4, 0, 7}};
  EXPECT_LT((joinFrames(T_a_body, T_b_body, false) * T_b_body).minus(T_a_body).norm(), 1e-12);
  const Pose level{so3::aboutZ(1.2), T_a_body.translation};
  EXPECT_LT((joinFrames(T_a_body, T_b_body, true) * T_b_body).minus(level).norm(), 1e-12);
}

TEST(Pose, AMirroredOrScaledMatrixIsRefused) {
  EXPECT_TRUE(Pose::fromMatrix(Matrix4::Identity()));
  EXPECT_FALSE(Pose::fromMatrix(Eigen::Vector4d(1, 1, -1, 1).asDiagonal()));
  EXPECT_FALSE(Pose::fromMatrix(Eigen::Vector4d(2, 2, 2, 1).asDiagonal()));
}

TEST(Rotation, BetweenOppositeDirectionsIsAHalfTurn) {
  EXPECT_LT((so3::between(Vector3::UnitZ(), -Vector3::UnitZ()) * Vector3::UnitZ() + Vector3::UnitZ()).norm(), 1e-12);
}

}  // namespace
}  // namespace reckon
