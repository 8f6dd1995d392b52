#pragma once

#include <optional>
#include <vector>

#include "estimator/window/calibrating_factor.h"
#include "estimator/window/calibration_part.h"
#include "estimator/window/window_options.h"

namespace reckon {

/// What the sightings of one window say of a change to the cameras' calibration, whatever its poses and landmarks. The
/// cost is ½ |residual + jacobian * change|², with a CameraChange for each camera.
struct CameraEvidence {
  MatrixX jacobian;
  VectorX residual;
};

/// Estimates each camera's focal length and readout and, against the first camera, its mounting and its clock.
///
/// The window takes these as exact, which keeps its problem small. A Kalman filter gathers a window's evidence now and
/// then, and the parts that it has released are written into the rig.
class CameraCalibration {
 public:
  /// How `add` has changed the rig.
  enum class Revision { kNone, kSlight, kMaterial };

  /// A rotation vector along the rig's axes.
  struct Turn {
    Vector3 angle;
    Matrix3 covariance;
  };

  /// All three outlive it.
  CameraCalibration(WindowRig& rig, const WindowOptions& options, Reporter& reporter);

  /// Before any evidence: holds each part where a status with these estimates had it, if that is a material change.
  void startFrom(const std::vector<StageStatus::Estimate>& estimates);

  /// Whether the window may have more to tell, given the number of its newest keyframe.
  bool wantsEvidence(TimeNs t_ns, int keyframe) const;
  /// `keyframe` is nothing for a window that could not start.
  Revision add(TimeNs t_ns, std::optional<int> keyframe, const CameraEvidence& evidence);

  /// Goes back to the calibration that was given.
  void forget();

  /// How far a camera was turned from where the window had it, by the last evidence.
  Turn turnErrorOf(int camera) const;

  void addTo(StageStatus& status) const;

 private:
  static constexpr int kClockDrift = CameraChange::kSize;
  static constexpr int kSize = kClockDrift + 1;  ///< For each camera.

  struct Part : CalibrationPart {
    /// A clock's drift acts only through its offset, so it is neither held nor released.
    bool isHeld() const { return !released && kind != Kind::kClockDrift; }

    int camera;
    double material;  ///< A smaller error does no harm.
  };

  struct Gaussian {
    /// Conditions it on that part being zero.
    void hold(const CalibrationPart& part);

    VectorX mean;
    MatrixX covariance;
  };

  void addParts(int camera, const WindowOptions& options);
  void age(double duration_s);
  VectorX update(const CameraEvidence& evidence);
  MatrixX innovationWeight(const MatrixX& jacobian) const;
  void allowForKnocks(const MatrixX& jacobian, const VectorX& innovation);
  void release(TimeNs t_ns);
  VectorX givenTheHeldParts() const;
  void apply(const VectorX& corrections);
  bool isMaterial(const VectorX& errors) const;
  std::string describe(const Part& part, const VectorX& corrections) const;

  WindowRig& rig_;
  Reporter& reporter_;
  std::vector<WindowRig::Camera> given_;
  std::vector<Part> parts_;
  VectorX start_;  ///< The corrections to `given_` at which the parts are held.
  // Further corrections.
  VectorX prior_sigmas_;
  VectorX mean_;
  MatrixX covariance_;
  VectorX applied_;
  VectorX window_error_;  ///< `mean_` less what had been applied when it was found.
  std::optional<TimeNs> evidence_ns_;
  std::optional<int> keyframe_;
  int updates_ = 0;
  bool is_settled_ = false;
};

}  // namespace reckon
