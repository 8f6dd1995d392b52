#pragma once

#include <vector>

#include "estimator/inertial/imu_history.h"
#include "estimator/window/frame.h"
#include "estimator/window/window_options.h"
#include "estimator/window/window_rig.h"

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

  /// The factors between two frames that follow each other. At least one ties their poses.
  virtual std::vector<Constraint> link(Frame& from, Frame& to) const = 0;
};

/// With no IMU: the motion goes on as it was, and may change by much.
class SteadyMotion final : public MotionModel {
 public:
  Prediction predict(const Frame* before, const Frame& from, TimeNs t_ns) const override;
  std::vector<Constraint> link(Frame& from, Frame& to) const override;
};

class InertialMotion final : public MotionModel {
 public:
  /// All outlive the model.
  InertialMotion(const ImuHistory& imu, const WindowRig& rig, const WindowOptions& options)
      : imu_(imu), rig_(rig), options_(options) {}

  Prediction predict(const Frame* before, const Frame& from, TimeNs t_ns) const override;
  std::vector<Constraint> link(Frame& from, Frame& to) const override;

 private:
  Preintegration integrate(const Frame& from, TimeNs to_ns) const;

  const ImuHistory& imu_;
  const WindowRig& rig_;
  const WindowOptions& options_;
};

/// The least stretch of IMU samples from which vibration is judged.
constexpr TimeNs kVibrationSpanNs = 300 * kMillisecondNs;

}  // namespace reckon
