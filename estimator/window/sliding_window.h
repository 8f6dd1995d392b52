#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "estimator/solver/linear_prior.h"
#include "estimator/solver/schur_solver.h"
#include "estimator/window/camera_calibration.h"
#include "estimator/window/gauge.h"
#include "estimator/window/keyframe_policy.h"
#include "estimator/window/landmark_map.h"
#include "estimator/window/motion_model.h"
#include "estimator/window/resting_place.h"

namespace reckon {

/// A frame of the stretch on which a window starts, with a first guess of its state.
struct StartingFrame {
  FrameTracks tracks;
  InertialState state;
};

/// The newest frames and some older keyframes, solved together; all else is a prior.
///
///   oldest                                                             newest
///   [ keyframes, poses only ][ linked: with velocity and biases ][ recent frames ]
///
/// A frame that stops being recent is dropped with its sightings unless it is a keyframe, and its neighbours are linked
/// directly. Links that grow old, and keyframes that leave, are marginalised.
class SlidingWindow {
 public:
  /// The motion from the frame before the newest.
  struct Step {
    TimeNs from_ns;
    Pose T_before_newest;
    Matrix6 covariance;  ///< Of the difference between the two poses, along and about the axes of `odom`.
  };

  /// The newest frame after a solve.
  struct Estimate {
    InertialState state;
    Matrix6 pose_covariance;
    std::optional<Matrix9> motion_covariance;        ///< If velocity and biases are estimated.
    std::optional<CalibrationEstimate> calibration;  ///< Likewise.
    Matrix<6, kCalibrationSize> pose_calibration_covariance;
    std::optional<Step> step;
    std::optional<CameraEvidence> camera_evidence;  ///< If it was asked for.
    int support = 0;                                ///< Landmarks that tie it to earlier frames.
    double fit = 0;  ///< The number of factors less their cost: higher for a better account of the same frames.
  };

  /// `rig` and `options` outlive the window.
  SlidingWindow(const WindowRig& rig, const WindowOptions& options, std::unique_ptr<MotionModel> motion);

  /// Fills an empty window with keyframes, and solves it. Nothing if the solve fails. With `distance_sigma`, the
  /// distance from the first frame to the last counts as measured.
  std::optional<Estimate> start(std::span<const StartingFrame> frames, std::optional<double> distance_sigma = {});

  /// Adds the next frame, and solves. Nothing if the solve fails, after which the window is of no more use.
  /// A run of frames that are `still` is one standstill. Evidence is taken before outliers go, since a wrong
  /// calibration makes outliers of the sightings that show it.
  std::optional<Estimate> add(const FrameTracks& tracks, bool still = false, bool wants_evidence = false);

  int newestKeyframe() const { return keyframes_.newestNumber(); }

  CameraEvidence cameraEvidence();

  /// Follows a change to the rig's cameras. After one that is `material`, the prior counts for less, and the window is
  /// solved again.
  void recalibrate(bool material);

  /// The relative standard deviation of the distance from the first frame to the furthest, just after `start`.
  double scaleSigma() const;

  /// Where the frame of that time is now estimated to have been. Nothing once it has left.
  std::optional<Vector3> positionAt(TimeNs t_ns) const;

  /// Links may be made again from this time on, so the motion model needs its samples.
  TimeNs relinkableFrom() const;

 private:
  Frame& append(const FrameTracks& tracks, const InertialState& guess);
  void findMotion(std::size_t index);
  void retime(std::size_t index);
  void relink(std::size_t index);
  void leaveRestingPlace();
  void locateNewest(bool prediction_measured);
  std::optional<Estimate> solve(const SolveLimits& limits);
  Estimate newestEstimate();
  void retireRecentFrame();
  void unlinkOldFrames();
  void removeSpareKeyframe();
  std::optional<std::size_t> spareKeyframe() const;
  std::size_t firstLinked() const;
  void erase(std::size_t index);
  /// Makes a new prior from the old and from what has been put in `problem_` since `beginMarginalising`.
  void beginMarginalising();
  void finishMarginalising(std::initializer_list<Variable*> leaving);
  double outlierSigmas() const { return options_.outlier_px / options_.sigma_px; }

  const WindowRig& rig_;
  const WindowOptions& options_;
  std::unique_ptr<MotionModel> motion_;
  std::vector<std::unique_ptr<Frame>> frames_;
  LandmarkMap landmarks_;
  KeyframePolicy keyframes_;
  std::vector<std::unique_ptr<LinearPrior>> priors_;
  std::optional<Gauge> gauge_;
  std::optional<RestingPlace> resting_place_;
  Matrix6 second_pose_covariance_ = Matrix6::Zero();  ///< Of the frame that the gauge passes to next.
  Problem problem_;
  SchurSolver solver_;
  NormalEquations marginal_equations_;
};

}  // namespace reckon
