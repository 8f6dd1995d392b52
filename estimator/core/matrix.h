#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>

namespace reckon {

template <int Rows, int Columns>
using Matrix = Eigen::Matrix<double, Rows, Columns>;

using Vector2 = Matrix<2, 1>;
using Vector3 = Matrix<3, 1>;
using Vector6 = Matrix<6, 1>;
using Vector9 = Matrix<9, 1>;
using VectorX = Eigen::VectorXd;
using Matrix2 = Matrix<2, 2>;
using Matrix3 = Matrix<3, 3>;
using Matrix4 = Matrix<4, 4>;
using Matrix6 = Matrix<6, 6>;
using Matrix9 = Matrix<9, 9>;
using MatrixX = Eigen::MatrixXd;
using Quaternion = Eigen::Quaterniond;  ///< Hamilton convention.

constexpr double square(double x) { return x * x; }

}  // namespace reckon
