#pragma once

#include <string>

#include "estimator/local/local_state.h"

namespace reckon {

/// The payload of MAVLink's ODOMETRY, stamped `t_ns`. The pose is in LOCAL_FRD, whose axes are (y, x, -z) of `odom`,
/// so that they are north, east and down where those are east, north and up. The twist is in BODY_FRD.
std::string odometryPayload(const LocalState& state, TimeNs t_ns);

}  // namespace reckon
