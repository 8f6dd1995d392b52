#pragma once

#include "estimator/global/graph_motion.h"

namespace reckon {

// Many vehicles report a speed with no sign. They can change direction only by way of rest, so after each rest the
// graph takes them to go forward, until the fixes move the other way.

/// Whether the vehicle was slow enough to change direction since the node before.
bool passesRest(const Node& node);

/// GraphMotion::reviseDirection for wheels whose speed has never been negative.
std::optional<std::size_t> reviseReversing(const GraphMotion& model, std::span<Node* const> window);

}  // namespace reckon
