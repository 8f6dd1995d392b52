#include "estimator/window/start/gyro_bias_from_bearings.h"

#include <Eigen/Eigenvalues>

#include "estimator/window/track_pairs.h"
#include "estimator/window/tuning.h"

namespace reckon {
namespace {

struct FramePair {
  Preintegration gyro;
  std::vector<BearingPair> bearings;
  std::vector<double> weights;
};

struct BiasSystem {
  Matrix3 hessian = Matrix3::Zero();
  Vector3 gradient = Vector3::Zero();
};

/// Adds one pair's share to the Gauss-Newton system of the bias, with its translation eliminated.
void addPair(FramePair& pair, const Vector3& bias, double loss_scale_rad, BiasSystem& system) {
  const Matrix3 R = pair.gyro.delta({bias}).rotation.toRotationMatrix();
  Matrix3 scatter = Matrix3::Zero();
  for (std::size_t i = 0; i < pair.bearings.size(); ++i) {
    const Vector3 normal = pair.bearings[i].first.cross(R * pair.bearings[i].second);
    scatter.noalias() += pair.weights[i] * normal * normal.transpose();
  }
  Eigen::SelfAdjointEigenSolver<Matrix3> eigen;
  const Matrix3 axes = eigen.computeDirect(scatter).eigenvectors();
  const Vector3 translation = axes.col(0);

  Matrix<5, 5> hessian = 1e-12 * Matrix<5, 5>::Identity();  // By the rotation, then by the translation's direction.
  Matrix<5, 1> gradient = Matrix<5, 1>::Zero();
  for (std::size_t i = 0; i < pair.bearings.size(); ++i) {
    const Vector3 turned = R * pair.bearings[i].second;
    const Vector3 normal = pair.bearings[i].first.cross(turned);
    const Vector3 across = translation.cross(pair.bearings[i].first);
    const double residual = translation.dot(normal);
    constexpr double kNearEpipole = 0.05;
    const double variance = across.squaredNorm() + kNearEpipole;
    pair.weights[i] = 1 / (variance + square(residual / loss_scale_rad));
    Matrix<5, 1> jacobian;
    jacobian << turned.cross(across), axes.rightCols<2>().transpose() * normal;
    hessian.noalias() += pair.weights[i] * jacobian * jacobian.transpose();
    gradient += pair.weights[i] * residual * jacobian;
  }
  const Matrix<3, 2> gain = hessian.topRightCorner<3, 2>() * hessian.bottomRightCorner<2, 2>().inverse();
  const Matrix3 by_bias = pair.gyro.biasJacobian().block<3, 3>(6, 0);
  system.hessian +=
      by_bias.transpose() * (hessian.topLeftCorner<3, 3>() - gain * hessian.bottomLeftCorner<2, 3>()) * by_bias;
  system.gradient += by_bias.transpose() * (gradient.head<3>() - gain * gradient.tail<2>());
}

}  // namespace

Vector3 gyroBiasFromBearings(std::span<const FrameTracks> frames, const ImuHistory& imu, const WindowRig& rig) {
  std::vector<FramePair> pairs;
  for (const std::size_t stride : {1, 3}) {
    for (std::size_t i = 0; i + stride < frames.size(); ++i) {
      FramePair pair{Preintegration({}, {}), sharedBearings(frames[i], frames[i + stride], rig)};
      if (pair.bearings.size() < kStart.min_pair_tracks) continue;
      imu.integrate(frames[i].t_ns, frames[i + stride].t_ns, pair.gyro);
      pair.weights.assign(pair.bearings.size(), 1);
      pairs.push_back(std::move(pair));
    }
  }

  Vector3 bias = Vector3::Zero();
  double scale_px = kStart.first_loss_px;
  for (int iteration = 0; iteration < kStart.bias_iterations; ++iteration) {
    BiasSystem system{1e-6 * Matrix3::Identity()};
    for (FramePair& pair : pairs) addPair(pair, bias, scale_px * rig.cameras.front().model.radiansPerPixel(), system);
    bias -= system.hessian.inverse() * system.gradient;
    scale_px = (scale_px + kStart.last_loss_px) / 2;
  }
  return bias;
}

}  // namespace reckon
