#include "estimator/core/time.h"

#include <cstdlib>

#include <fmt/core.h>

namespace reckon {

std::string formatSeconds(TimeNs t_ns) {
  return fmt::format("{}{}.{:09}", t_ns < 0 ? "-" : "", std::abs(t_ns / kSecondNs), std::abs(t_ns % kSecondNs));
}

}  // namespace reckon
