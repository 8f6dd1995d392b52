#pragma once

#include <optional>

#include "estimator/filter/body_estimate.h"
#include "estimator/filter/state.h"
#include "estimator/filter/tape.h"
#include "estimator/inertial/preintegration.h"

namespace reckon::filter {

/// How the errors of position, velocity and attitude after `motion` depend on those and the biases' before it.
Matrix<9, 15> transition(const State& before, const Preintegration& motion);

/// The error-state Kalman filter's algebra, with no opinion on what to believe. It is a plain value.
class Ekf {
 public:
  /// A measurement held against the estimate.
  struct Innovation {
    Eigen::MatrixX3d cross_covariance;  ///< P Hᵀ
    Matrix3 information;                ///< S⁻¹
    double squared_distance = 0;        ///< rᵀ S⁻¹ r
    double log_determinant = 0;         ///< Of S.
  };

  /// A measurement in the body's own frame says nothing of the heading, and its update must not seem to.
  enum class Frame { kMap, kBody };

  Ekf(const State& state, const ErrorVector& sigma, bool keep_tape);

  const State& state() const { return state_; }
  const MatrixX& covariance() const { return covariance_; }

  /// `motion` was integrated with the state's biases.
  void predict(const Preintegration& motion, const ImuNoise& noise, const Vector3& up_map);

  Innovation innovation(const Linearised& measurement) const;

  /// The update in Joseph's form, then the reset of the error to zero. Gives the correction.
  /// Given `held_axis_map`, the attitude and the gyroscope's bias about that axis get only part of their correction, as
  /// in a partial-update Schmidt filter.
  ErrorVector update(const Linearised& measurement, const Innovation& innovation, Frame frame,
                     const std::optional<Vector3>& held_axis_map = {});

  /// Adds noise to the three errors from `index` on.
  void widen(int index, const Vector3& variance) { covariance_.diagonal().segment<3>(index) += variance; }
  void widen(int index, double variance) { covariance_(index, index) += variance; }
  /// Adds a noise whose one sigma moves the error by `direction`.
  void widenAlong(const ErrorVector& direction);

  /// Takes another state, in which the three errors from `index` on are `jacobian` times the old error.
  void redefine(const State& state, int index, const Jacobian& jacobian);
  /// Takes another state, in which one error is `factor` times what it was, plus noise.
  void fade(const State& state, int index, double factor, double variance);
  /// Adds an error state that is certain, and gives its index.
  int append(double value = 0);

  /// Asks for the body's smoothed state at this instant.
  void mark(TimeNs t_ns, const BodyEstimate& body);
  Tape& tape() { return tape_; }
  std::vector<SmoothedPose> smoothed() const { return tape_.smooth(covariance_.rows()); }

 private:
  State state_;
  MatrixX covariance_;
  Tape tape_;
};

}  // namespace reckon::filter
