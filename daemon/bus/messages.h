#pragma once

#include "daemon/pipeline/health.h"
#include "estimator/local/local_state.h"
#include "estimator/local/map_alignment.h"
#include "reckon/v1/event.pb.h"
#include "reckon/v1/global_pose.pb.h"
#include "reckon/v1/odometry.pb.h"
#include "reckon/v1/status.pb.h"

namespace reckon {

/// A message may quote a damaged file, and clients cannot parse a string that is not UTF-8.
std::string asUtf8(const std::string& text);

// The estimator's types as they go on the wire. The Bus adds the sequence numbers.

void fillCovariance(const Matrix6& covariance, google::protobuf::RepeatedField<double>& message);
v1::Quality toMessage(LocalState::Quality quality);
v1::Odometry toMessage(const LocalState& state);
v1::GlobalPose toMessage(const GlobalState& state, LocalState::Quality quality);
v1::Event toMessage(const Event& event);
/// What the pipeline does not know is left for the caller.
v1::Status toMessage(const Health& health);

}  // namespace reckon
