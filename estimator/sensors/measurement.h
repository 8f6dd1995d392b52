#pragma once

#include <variant>

#include "estimator/sensors/sensor_types.h"

namespace reckon {

template <typename... Specs>
std::variant<typename Specs::Sample..., FrameTracks> anySampleOf(const std::variant<Specs...>&);
using Reading = decltype(anySampleOf(SensorSpec()));

/// A sample that lists its fields: any but a camera's.
template <typename Sample>
concept Described = !std::is_same_v<Sample, Image> && !std::is_same_v<Sample, FrameTracks>;

struct Measurement {
  SensorId sensor = 0;  ///< For FrameTracks, the rig's first camera.
  Reading reading;

  TimeNs time() const {
    return std::visit([](const auto& sample) { return sample.t_ns; }, reading);
  }
  void setTime(TimeNs t_ns) {
    std::visit([t_ns](auto& sample) { sample.t_ns = t_ns; }, reading);
  }
};

}  // namespace reckon
