#include "estimator/sensors/measurement.h"

#include <cmath>

#include "estimator/sensors/sensor_specs.h"

namespace reckon {

WheelSample wheelSample(const WheelSpec& spec, TimeNs t_ns, double first, double second) {
  switch (spec.input) {
    case WheelSpec::Input::kLeftAndRight:
      return {t_ns, (first + second) / 2, (second - first) / spec.track_width_m};
    case WheelSpec::Input::kSpeedAndSteering:
      return {t_ns, first, first * std::tan(second / spec.steering_ratio) / spec.wheelbase_m};
    case WheelSpec::Input::kSpeedAndYawRate:
      break;
  }
  return {t_ns, first, second};
}

TimeNs Measurement::time() const {
  return std::visit([](const auto& sample) { return sample.t_ns; }, reading);
}

}  // namespace reckon
