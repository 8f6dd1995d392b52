#include "estimator/filter/ekf.h"

#include <array>
#include <cmath>

#include "estimator/core/units.h"
#include "estimator/filter/tuning.h"
#include "estimator/geometry/so3.h"

namespace reckon::filter {
namespace {

using Gain = Eigen::MatrixX3d;
using Poses = std::vector<SmoothedPose>;

/// X Hᵀ, for an X with a column for each error.
template <typename Derived>
Gain timesJacobianTransposed(const Eigen::MatrixBase<Derived>& matrix, const Linearised& measurement) {
  Gain product = Gain::Zero(matrix.rows(), 3);
  for (std::size_t i = 0; i < measurement.sensor_indices.size(); ++i) {
    product.noalias() +=
        matrix.col(measurement.sensor_indices[i]).lazyProduct(measurement.by_sensor.col(i).transpose());
  }
  for (int i = 0; i < kErrorSize; ++i) {
    if (!measurement.jacobian.col(i).isZero(0))
      product.noalias() += matrix.col(i).lazyProduct(measurement.jacobian.col(i).transpose());
  }
  return product;
}

/// The Jacobian G of the error about the corrected state by that about the state before.
///
/// A rotation's error turns by half of its correction. For a measurement in the body's frame, the directions that it
/// cannot see are carried along: a turn about z and a change of scale, which act on the velocity and on the way from
/// the vision frame's anchor.
struct Reset {
  static constexpr std::array<int, 3> kRotations = {kAttitude, kCameraRotation, kVisionRotation};

  Reset(const ErrorVector& correction, Ekf::Frame frame) {
    for (std::size_t i = 0; i < kRotations.size(); ++i) half_turns[i] = correction.segment<3>(kRotations[i]) / 2;
    if (frame != Ekf::Frame::kBody) return;
    by_scale << correction.segment<3>(kPosition) - correction.segment<3>(kVisionPosition),
        correction.segment<3>(kVelocity);
    by_yaw << Vector3::UnitZ().cross(by_scale.head<3>()), Vector3::UnitZ().cross(by_scale.tail<3>());
  }

  /// rows ← rows Gᵀ
  void applyFromRight(MatrixX& rows) const {
    for (int i = 0; i < 6; ++i) rows.col(i) += by_yaw[i] * rows.col(kYaw) + by_scale[i] * rows.col(kLogScale);
    for (std::size_t i = 0; i < kRotations.size(); ++i) {
      const Gain columns = rows.middleCols<3>(kRotations[i]);
      rows.middleCols<3>(kRotations[i]) -= columns.lazyProduct(so3::hat(half_turns[i]));
    }
  }

  /// λ ← Gᵀ λ
  void undo(Eigen::Ref<VectorX> adjoint) const {
    for (std::size_t i = 0; i < kRotations.size(); ++i) {
      adjoint.segment<3>(kRotations[i]) -= half_turns[i].cross(adjoint.segment<3>(kRotations[i]));
    }
    adjoint[kYaw] += by_yaw.dot(adjoint.head<6>());
    adjoint[kLogScale] += by_scale.dot(adjoint.head<6>());
  }

  std::array<Vector3, 3> half_turns;
  Vector6 by_yaw = Vector6::Zero();  ///< Of position and velocity.
  Vector6 by_scale = Vector6::Zero();
};

/// The errors from `index` on became `jacobian` times the first `Columns`.
template <int Rows, int Columns>
struct Transformed final : Tape::Entry {
  Transformed(int first, const Matrix<Rows, Columns>& by_error) : index(first), jacobian(by_error) {}

  void undo(Eigen::Ref<MatrixX> columns) const override {
    for (auto column : columns.colwise()) {
      const Matrix<Rows, 1> part = column.template segment<Rows>(index);
      column.template segment<Rows>(index).setZero();
      column.template head<Columns>() += jacobian.transpose().lazyProduct(part);
    }
  }

  int index;
  Matrix<Rows, Columns> jacobian;
};

struct Faded final : Tape::Entry {
  Faded(int which, double by) : index(which), factor(by) {}
  void undo(Eigen::Ref<MatrixX> columns) const override { columns.row(index) *= factor; }

  int index;
  double factor;
};

struct Updated final : Tape::Entry {
  Updated(const Reset& after, const Linearised& seen, Gain with_gain, const Matrix3& inverse_spread)
      : reset(after), measurement(seen), gain(std::move(with_gain)), information(inverse_spread) {}

  void undo(Eigen::Ref<MatrixX> columns) const override {
    const Gain transposed = jacobianTransposed();
    for (auto column : columns.colwise()) {
      reset.undo(column);
      const Vector3 pull = gain.transpose().lazyProduct(column.head(gain.rows()));
      column.head(gain.rows()) -= transposed.lazyProduct(pull);
    }
  }

  void contribute(MatrixX& adjoint, Poses& /*poses*/) const override {
    const Gain transposed = jacobianTransposed();
    const Gain weighted = transposed.lazyProduct(information);
    adjoint.topLeftCorner(gain.rows(), gain.rows()) += weighted.lazyProduct(transposed.transpose());
    adjoint.topRightCorner(gain.rows(), 1) += weighted.lazyProduct(measurement.residual);
  }

  Gain jacobianTransposed() const {
    return timesJacobianTransposed(MatrixX::Identity(gain.rows(), gain.rows()), measurement);
  }

  Reset reset;
  Linearised measurement;
  Gain gain;
  Matrix3 information;  ///< S⁻¹
};

struct Marked final : Tape::Entry {
  Marked(TimeNs at_ns, const BodyEstimate& estimate, const MatrixX& covariance)
      : t_ns(at_ns), filtered(estimate), columns(estimate.columnsOf(covariance)) {}

  void contribute(MatrixX& adjoint, Poses& poses) const override {
    const Eigen::Index size = columns.rows();
    BodyEstimate body = filtered;
    body.correct(columns.transpose().lazyProduct(adjoint.col(adjoint.cols() - 1).head(size)));
    const decltype(columns) weighted = adjoint.topLeftCorner(size, size).lazyProduct(columns);
    const auto [pose, covariance] = body.pose(body.rowsOf(columns) - columns.transpose().lazyProduct(weighted));
    poses.push_back(
        {{t_ns, pose}, body.velocity(), positionSigma(covariance), std::sqrt(std::max(covariance(5, 5), 0.0))});
  }

  TimeNs t_ns;
  BodyEstimate filtered;
  Matrix<Eigen::Dynamic, BodyEstimate::kSize> columns;
};

/// P ← F P Fᵀ, where F is the identity but for `jacobian` in the rows from `index` on.
template <int Rows, int Columns>
void transform(MatrixX& covariance, Tape& tape, int index, const Matrix<Rows, Columns>& jacobian) {
  const Matrix<Eigen::Dynamic, Rows> columns = covariance.leftCols<Columns>().lazyProduct(jacobian.transpose());
  const Matrix<Rows, Rows> corner = jacobian.lazyProduct(columns.template topRows<Columns>());
  covariance.middleCols<Rows>(index) = columns;
  covariance.middleRows<Rows>(index) = columns.transpose();
  covariance.block<Rows, Rows>(index, index) = (corner + corner.transpose()) / 2;
  if (tape.kept()) tape.append(std::make_shared<Transformed<Rows, Columns>>(index, jacobian));
}

Quaternion turned(const Quaternion& rotation, const Vector3& error) {
  return (so3::exp(error) * rotation).normalized();
}

}  // namespace

State State::plus(const VectorX& error) const {
  return {
      .T_map_imu = {turned(T_map_imu.rotation, error.segment<3>(kAttitude)),
                    T_map_imu.translation + error.segment<3>(kPosition)},
      .velocity_map = velocity_map + error.segment<3>(kVelocity),
      .bias = {bias.gyro + error.segment<3>(kGyroBias), bias.accel + error.segment<3>(kAccelBias)},
      .T_imu_camera = {turned(T_imu_camera.rotation, error.segment<3>(kCameraRotation)),
                       T_imu_camera.translation + error.segment<3>(kCameraPosition)},
      .vision = {vision.p_map_anchor + error.segment<3>(kVisionPosition), vision.p_vision_anchor,
                 turned(vision.R_map_vision, error.segment<3>(kVisionRotation)), vision.log_scale + error[kLogScale]},
      .sensor_errors = sensor_errors + error.tail(sensor_errors.size())};
}

Matrix<9, 15> transition(const State& before, const Preintegration& motion) {
  const Matrix3 R = before.T_map_imu.rotation.toRotationMatrix();
  const Preintegration::Delta delta = motion.delta(before.bias);
  Matrix<9, 15> jacobian = Matrix<9, 15>::Identity();
  jacobian.block<3, 3>(kPosition, kVelocity).diagonal().setConstant(motion.duration());
  jacobian.block<3, 3>(kPosition, kAttitude) = -so3::hat(R * delta.position);
  jacobian.block<3, 3>(kVelocity, kAttitude) = -so3::hat(R * delta.velocity);
  for (const int row : {kPosition, kVelocity, kAttitude}) {
    jacobian.block<3, 6>(row, kGyroBias) = R * motion.biasJacobian().middleRows<3>(row);
  }
  return jacobian;
}

Ekf::Ekf(const State& state, const ErrorVector& sigma, bool keep_tape)
    : state_(state), covariance_(sigma.cwiseAbs2().asDiagonal()), tape_(keep_tape) {}

void Ekf::predict(const Preintegration& motion, const ImuNoise& noise, const Vector3& up_map) {
  const double dt = motion.duration();
  const Matrix3 R = state_.T_map_imu.rotation.toRotationMatrix();
  transform(covariance_, tape_, kPosition, transition(state_, motion));
  Matrix9 measured;
  for (const int row : {kPosition, kVelocity, kAttitude}) {
    for (const int column : {kPosition, kVelocity, kAttitude}) {
      measured.block<3, 3>(row, column) = R * motion.covariance().block<3, 3>(row, column) * R.transpose();
    }
  }
  covariance_.topLeftCorner<9, 9>() += (measured + measured.transpose()) / 2;
  widen(kGyroBias, Vector3::Constant(square(noise.gyro_random_walk) * dt));
  widen(kAccelBias, Vector3::Constant(square(noise.accel_random_walk) * dt));

  const Preintegration::Delta delta = motion.delta(state_.bias);
  const Vector3 fall = -kGravity * dt * up_map;
  state_.T_map_imu.translation += dt * (state_.velocity_map + fall / 2) + R * delta.position;
  state_.velocity_map += fall + R * delta.velocity;
  state_.T_map_imu.rotation = (state_.T_map_imu.rotation * delta.rotation).normalized();
}

Ekf::Innovation Ekf::innovation(const Linearised& measurement) const {
  Innovation result{timesJacobianTransposed(covariance_, measurement)};
  Matrix3 spread = timesJacobianTransposed(result.cross_covariance.transpose(), measurement);
  spread.diagonal() += measurement.variance;
  result.information = spread.inverse();
  result.squared_distance = measurement.residual.dot(result.information * measurement.residual);
  result.log_determinant = std::log(spread.determinant());
  return result;
}

ErrorVector Ekf::update(const Linearised& measurement, const Innovation& innovation, Frame frame,
                        const std::optional<Vector3>& held_axis_map) {
  Gain gain = innovation.cross_covariance.lazyProduct(innovation.information);
  if (held_axis_map) {
    const Vector3 axis_imu = state_.T_map_imu.rotation.conjugate() * *held_axis_map;
    const Matrix<1, 3> turn = kEkf.held_share * held_axis_map->transpose() * gain.middleRows<3>(kAttitude);
    gain.middleRows<3>(kAttitude) -= *held_axis_map * turn;
    gain.middleRows<3>(kVelocity) -= held_axis_map->cross(state_.velocity_map) * turn;
    gain.middleRows<3>(kGyroBias) -=
        kEkf.held_share * axis_imu * (axis_imu.transpose() * gain.middleRows<3>(kGyroBias)).eval();
  }
  const VectorX correction = gain.lazyProduct(measurement.residual);
  state_ = state_.plus(correction);

  // (I - K H) P (I - K H)ᵀ + K R Kᵀ = A - (A Hᵀ - K R) Kᵀ, with A = P - K H P. No product is of two full matrices.
  covariance_ -= gain.lazyProduct(innovation.cross_covariance.transpose());
  const Gain rest = timesJacobianTransposed(covariance_, measurement) - gain * measurement.variance.asDiagonal();
  covariance_ -= rest.lazyProduct(gain.transpose());

  const Reset reset(correction.head<kErrorSize>(), frame);
  reset.applyFromRight(covariance_);
  covariance_.transposeInPlace();
  reset.applyFromRight(covariance_);
  covariance_ = ((covariance_ + covariance_.transpose()) / 2).eval();

  if (tape_.kept()) tape_.append(std::make_shared<Updated>(reset, measurement, gain, innovation.information));
  return correction.head<kErrorSize>();
}

void Ekf::widenAlong(const ErrorVector& direction) {
  covariance_.topLeftCorner<kErrorSize, kErrorSize>() += direction.lazyProduct(direction.transpose());
}

void Ekf::redefine(const State& state, int index, const Jacobian& jacobian) {
  state_ = state;
  transform(covariance_, tape_, index, jacobian);
}

void Ekf::fade(const State& state, int index, double factor, double variance) {
  state_ = state;
  covariance_.row(index) *= factor;
  covariance_.col(index) *= factor;
  widen(index, variance);
  if (tape_.kept()) tape_.append(std::make_shared<Faded>(index, factor));
}

int Ekf::append(double value) {
  const Eigen::Index index = covariance_.rows();
  covariance_.conservativeResizeLike(MatrixX::Zero(index + 1, index + 1));
  state_.sensor_errors.conservativeResizeLike(VectorX::Constant(index + 1 - kErrorSize, value));
  return static_cast<int>(index);
}

void Ekf::mark(TimeNs t_ns, const BodyEstimate& body) {
  if (tape_.kept()) tape_.append(std::make_shared<Marked>(t_ns, body, covariance_));
}

}  // namespace reckon::filter
