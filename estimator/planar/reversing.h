#pragma once

#include "estimator/global/motion_model.h"

namespace reckon {

// Many vehicles report a speed with no sign. They can change direction only by way of rest, so after each rest the
// graph takes them to go forward, until the fixes move the other way.

/// Whether the vehicle was slow enough to change direction since the node before.
bool passesRest(const Node& node);

/// MotionModel::reviseDirection for wheels whose speed has never been negative.
std::optional<std::size_t> reviseReversing(const MotionModel& model, std::span<Node* const> window);

}  // namespace reckon
