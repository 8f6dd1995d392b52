#pragma once

#include <memory>
#include <vector>

#include "estimator/solver/linear_prior.h"
#include "estimator/window/frame.h"
#include "estimator/window/online_calibration.h"
#include "estimator/window/window_context.h"

namespace reckon {

/// What is known of the motion between frames without the cameras. A sensor of that kind joins the window here, as one
/// more factor from `link`.
class MotionModel {
 public:
  struct Prediction {
    InertialState state;
    bool measured = false;  ///< False if it only continues the motion so far.
  };

  virtual ~MotionModel() = default;

  /// `before` is the frame ahead of `from` in the window, if there is one.
  virtual Prediction predict(const Frame* before, const Frame& from, TimeNs t_ns) const = 0;

  /// The motion over the span of `frame`, by the present estimates. Its neighbours in the window may be null.
  virtual FrameMotion around(const Frame* before, const Frame& frame, const Frame* after) const = 0;

  /// Adds the factors between two frames that follow each other to the second's links. At least one ties their poses.
  virtual void link(Frame& from, Frame& to) = 0;

  /// What is known at the start of the variables that its links take, poses aside.
  virtual std::vector<std::unique_ptr<LinearPrior>> priors(Frame& /*first*/) { return {}; }

  virtual bool knowsGravity() const { return false; }

  /// Null without an IMU.
  virtual OnlineCalibration* calibration() { return nullptr; }
};

/// For one window, from all the sensors that the rig has.
std::unique_ptr<MotionModel> makeMotionModel(const WindowContext& context);

/// From no sensor: the motion goes on as it was, and may change by much.
std::unique_ptr<MotionModel> makeSteadyMotion();

/// The least stretch of IMU samples from which vibration is judged.
constexpr TimeNs kVibrationSpanNs = 300 * kMillisecondNs;

}  // namespace reckon
