#pragma once

#include "reckon/v1/status.pb.h"

namespace reckon {

/// Whether the pose can be relied on, and why not. docs/health.md lists the reasons.
v1::Health judgeHealth(const v1::Status& status);

}  // namespace reckon
