#pragma once

#include <optional>

#include "estimator/sensors/rig.h"

namespace reckon {

/// `rig` with the `CameraSpec::depth` of its cameras. Each enabled depth sensor serves one enabled camera that has no
/// other: the one that it names; else the first, if it has no lens; else the one nearest in view.
Rig assignDepth(Rig rig);

/// The enabled camera that `assignDepth` gave a depth sensor to, if any.
std::optional<SensorId> cameraServedBy(const Rig& rig, SensorId depth);

}  // namespace reckon
