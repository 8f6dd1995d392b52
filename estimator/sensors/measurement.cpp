#include "estimator/sensors/measurement.h"

namespace reckon {

TimeNs Measurement::time() const {
  return std::visit([](const auto& sample) { return sample.t_ns; }, reading);
}

}  // namespace reckon
