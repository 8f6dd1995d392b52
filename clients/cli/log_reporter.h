#pragma once

#include "daemon/process/log.h"
#include "estimator/core/reporter.h"

namespace reckon {

/// Writes what a reader reports to the log.
class LogReporter final : public Reporter {
 public:
  void rejected(SensorId /*sensor*/, std::string_view /*reason*/, std::string_view detail) override {
    if (!detail.empty()) log::warning(detail);
  }
  void event(const Event& event) override { log::event(event); }
};

}  // namespace reckon
