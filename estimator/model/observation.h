#pragma once

#include <array>
#include <optional>
#include <span>

#include <ceres/jet.h>

#include "estimator/model/kinematics.h"

namespace reckon {

constexpr int kMaxErrors = 4;
using Errors = Matrix<kMaxErrors, 1>;

/// The sensor's own states in one quantity, such as an offset, a scale or a delay. Each has a mean of zero, and is a
/// Gauss-Markov process plus a random walk.
struct ErrorStates {
  int count = 0;
  Errors sigma = Errors::Zero();
  Errors correlation_s = Errors::Constant(INFINITY);
  Errors walk_variance_per_s = Errors::Zero();
  bool are_offsets = false;  ///< Whether the first of them are added to the residual's rows.
  bool may_step = false;     ///< Whether a run of rejections means that they are to be found anew.

  /// Which of them, if any, is how late the sensor stamps its samples. That is one state in all of its quantities, and
  /// one of them gives its sigma.
  std::optional<int> delay = {};
  /// Of those that `status` is to show, each ending in its unit.
  std::array<const char*, kMaxErrors> names = {};

  /// errors ← decay * errors + noise
  struct Transition {
    Errors decay;
    Errors variance;
  };
  /// A sigma that falls abruptly takes the old error down with it, and one that rises abruptly brings new error.
  Transition since(const ErrorStates& before, double elapsed_s) const;
};

/// A number with its derivatives by a sensor's position, rotation, velocity, angular velocity and errors.
using Dual = ceres::Jet<double, 12 + kMaxErrors>;
using DualVector = Eigen::Matrix<Dual, 3, 1>;
using DualErrors = Eigen::Matrix<Dual, kMaxErrors, 1>;
using DualKinematics = KinematicsOf<Dual>;

/// One quantity that a sensor measured, in the form that every stage takes: a residual over the sensor's state and its
/// errors, with the noise. The mean of several observations is one too.
struct Observation {
  /// Predicted less measured, in its first `rows` rows. It is differentiated automatically.
  using Residual = DualVector (*)(const DualKinematics& sensor, const DualErrors& errors, const Observation& seen);

  /// What a closed-form alignment may make of it, before there is an estimate to linearise at.
  enum class Correspondence {
    kNone,
    kPosition,   ///< `measured` is the sensor's position in `map`.
    kVelocity,   ///< `measured` is its velocity in `map`.
    kDirection,  ///< `reference`, in the sensor's frame, is `measured` in `map`.
  };

  /// The rotation's error is as in Pose::plus.
  struct Linearisation {
    Vector3 residual;
    Matrix3 by_position, by_rotation, by_velocity, by_angular_velocity;
    Matrix<3, kMaxErrors> by_errors;
  };

  Residual residual = nullptr;
  Correspondence correspondence = Correspondence::kNone;
  int rows = 3;
  Vector3 measured = Vector3::Zero();
  Vector3 reference = Vector3::Zero();        ///< A second vector, for a residual that needs one.
  Matrix3 axes = Matrix3::Identity();         ///< Its rows are east, north and up at the place, in `map`.
  Vector3 sigma = Vector3::Ones();            ///< Of the white noise in a second's worth of samples.
  Matrix3 correlation = Matrix3::Identity();  ///< Of that noise, between the rows.
  ErrorStates errors;
  /// Whether dense samples share a second's weight because they err alike, and so scatter less than their variance.
  bool is_oversampled = false;
  bool trusted = false;       ///< If so, neither a gate nor a robust loss applies.
  bool shows_motion = false;  ///< Whether it rules out rest.

  double age_s = 0;  ///< How long before the sample's stamp it holds, as a mean over the time until then does.

  // The Intake fills in the rest.
  TimeNs t_ns = 0;
  double seconds = 1;  ///< The time that it stands for, up to one.
  Pose T_body_sensor;
  Kinematics local;  ///< The body in `odom`.

  bool fixesPosition() const { return correspondence == Correspondence::kPosition; }
  Vector3 variance() const { return sigma.cwiseAbs2() / seconds; }
  Matrix3 covariance() const { return sigma.asDiagonal() * correlation * sigma.asDiagonal() / seconds; }
  /// Of the white noise and the offsets together.
  Vector3 totalSigma() const;
  /// At the state of any frame that carries the body, and with the Jacobians by that state.
  Linearisation linearise(const Kinematics& carrier, const Errors& values, const Pose& T_carrier_body = {}) const;
  /// The residual where `placement` puts `local`, with no errors.
  Vector3 miss(const Placement& placement) const;
};

/// The mean of observations of one quantity, of which there is at least one. By default they weigh as their sigmas say.
Observation merge(std::span<const Observation> observations, std::span<const double> weights = {});

}  // namespace reckon
