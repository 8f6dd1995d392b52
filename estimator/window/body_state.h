#pragma once

#include <optional>

#include "estimator/local/local_state.h"
#include "estimator/window/sliding_window.h"
#include "estimator/window/window_context.h"

namespace reckon {

/// The body's pose, twist and their covariances, at the stamp of a window's newest frame.
LocalState bodyState(const WindowContext& context, TimeNs t_ns, const SlidingWindow::Estimate& estimate);

/// What can be said with no window: the body is left at `T_odom_body`, and turned to the IMU's attitude if there is
/// one.
LocalState unknownBodyState(const WindowContext& context, TimeNs t_ns, const Pose& T_odom_body,
                            const std::optional<Quaternion>& R_odom_imu);

}  // namespace reckon
