#pragma once

#include <variant>

#include "estimator/sensors/sensor_types.h"

namespace reckon {

template <typename... Specs>
std::variant<typename Specs::Sample..., FrameTracks> anySampleOf(const std::variant<Specs...>&);
using Reading = decltype(anySampleOf(SensorSpec()));

template <typename Sample>
concept HasPixels = std::is_same_v<Sample, Image> || std::is_same_v<Sample, DepthImage>;

/// A sample that lists its fields.
template <typename Sample>
concept Described = !HasPixels<Sample> && !std::is_same_v<Sample, FrameTracks>;

/// Those of an Image or a DepthImage; null for any other reading.
template <typename AnyReading>
auto* pixelsIn(AnyReading& reading) {
  auto* image = std::get_if<Image>(&reading);
  auto* depth = std::get_if<DepthImage>(&reading);
  if (image != nullptr) return &image->pixels;
  return depth != nullptr ? &depth->pixels : nullptr;
}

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
