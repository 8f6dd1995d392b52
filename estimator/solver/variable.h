#pragma once

#include <array>
#include <span>

#include "estimator/geometry/pose.h"

namespace reckon {

constexpr int kPoseSize = 7;  ///< A pose's parameters: translation x y z, quaternion x y z w.
constexpr int kPoseTangentSize = 6;
constexpr int kLandmarkSize = 3;

inline Pose poseFrom(const double* parameters) { return {Quaternion(parameters + 3), Vector3(parameters)}; }

/// Writes a cost function's Jacobian by a pose, if it is wanted. Throughout reckon that Jacobian is taken by the six
/// coordinates of Pose::plus, and its seventh column is zero; the solvers know this.
template <typename Derived>
void writePoseJacobian(double* destination, const Eigen::MatrixBase<Derived>& by_tangent) {
  if (destination == nullptr) return;
  Eigen::Map<Eigen::Matrix<double, Derived::RowsAtCompileTime, kPoseSize, Eigen::RowMajor>> jacobian(
      destination, by_tangent.rows(), kPoseSize);
  jacobian.template leftCols<kPoseTangentSize>() = by_tangent;
  jacobian.col(kPoseTangentSize).setZero();
}

/// Writes a cost function's Jacobian by a vector, if it is wanted.
template <typename Derived>
void writeJacobian(double* destination, const Eigen::MatrixBase<Derived>& jacobian) {
  if (destination == nullptr) return;
  constexpr int kColumns = Derived::ColsAtCompileTime;
  Eigen::Map<Eigen::Matrix<double, Derived::RowsAtCompileTime, kColumns, kColumns == 1 ? 0 : Eigen::RowMajor>>(
      destination, jacobian.rows(), jacobian.cols()) = jacobian;
}

/// One unknown of a least-squares problem. Problems and priors refer to it by address.
class Variable {
 public:
  static constexpr int kMaxSize = 9;

  enum class Kind {
    kVector,
    kPose,
    /// A 3-vector that is eliminated first. Its factors have one row or two, and take (a pose, the landmark) or (a
    /// pose, a vector of `kMaxSize`, the landmark).
    kLandmark,
  };

  explicit Variable(const Pose& pose);
  explicit Variable(std::span<const double> values, Kind kind = Kind::kVector);
  template <int Size>
  explicit Variable(const Matrix<Size, 1>& values, Kind kind = Kind::kVector)
      : Variable(std::span<const double>(values.data(), Size), kind) {}

  Kind kind() const { return kind_; }
  int size() const { return size_; }
  int tangentSize() const { return kind_ == Kind::kPose ? kPoseTangentSize : size_; }

  double* data() { return value_.data(); }
  const double* data() const { return value_.data(); }
  Pose pose() const { return poseFrom(data()); }
  void setPose(const Pose& pose);
  template <int Size>
  Eigen::Map<Matrix<Size, 1>> vector() {
    return Eigen::Map<Matrix<Size, 1>>(data());
  }
  template <int Size>
  Matrix<Size, 1> vector() const {
    return Matrix<Size, 1>(Eigen::Map<const Matrix<Size, 1>>(data()));
  }

  /// Moves the value by `tangentSize()` coordinates.
  void step(const double* delta);

  /// From now on every Jacobian is taken at the present value. A variable in a prior needs this: were its factors
  /// linearised at different points, they would seem to observe what none of them can, such as heading.
  void pin();
  bool pinned() const { return pinned_; }
  const double* linearisationPoint() const { return pinned_ ? first_estimate_.data() : data(); }

 private:
  friend class Problem;

  Kind kind_;
  int size_;
  bool pinned_ = false;
  int index_in_problem_ = -1;
  std::array<double, kMaxSize> value_{};
  std::array<double, kMaxSize> first_estimate_{};
};

}  // namespace reckon
