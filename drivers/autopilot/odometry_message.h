#pragma once

#include <string>

#include "drivers/autopilot/odometry_options.h"
#include "estimator/local/local_state.h"

namespace reckon {

/// The payload of MAVLink's ODOMETRY, stamped `t_ns`. The pose is in LOCAL_FRD, whose axes are (y, x, -z) of `odom` if
/// its x is east, and (x, -y, -z) if that is forward. The twist is in BODY_FRD.
std::string odometryPayload(const LocalState& state, TimeNs t_ns, MavlinkOutputOptions::OdomX odom_x = {});

}  // namespace reckon
