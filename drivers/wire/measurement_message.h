#pragma once

#include <string>
#include <vector>

#include "estimator/sensors/measurement.h"
#include "estimator/sensors/rig.h"
#include "reckon/v1/measurement.pb.h"

namespace reckon {

// Measurements on the wire. A round trip keeps every bit. Sequence numbers are left for the caller.

v1::Measurement toMessage(const Measurement& measurement, const Rig& rig);
v1::Tracks toMessage(const FrameTracks& frame, const std::vector<std::string>& cameras);
/// `pixels` are grey, of 8 or 16 bits.
v1::Image toMessage(const cv::Mat& pixels);

/// Stamped with `message.t_ns`. Throws InputError, with the cause alone, if the message is not well formed. Whether its
/// values are credible is for the estimator to judge.
Reading readingOf(const v1::Measurement& message);
/// Decodes to grey of 8 or 16 bits. Throws InputError.
cv::Mat pixelsOf(const v1::Image& message);

}  // namespace reckon
