#pragma once

#include <string>
#include <vector>

#include "drivers/source.h"

namespace reckon {

/// Keeps what a driver reports.
class DriverReport : public Reporter {
 public:
  void rejected(SensorId /*sensor*/, std::string_view reason, std::string_view detail) override {
    rejections.push_back(std::string(reason) + " " + std::string(detail));
  }
  void event(const Event& event) override { events.push_back(event.message); }

  std::vector<std::string> rejections;  ///< "REASON DETAIL"
  std::vector<std::string> events;
};

inline std::vector<Measurement> readAll(Source& source, Reporter& reporter) {
  std::vector<Measurement> measurements;
  while (std::optional<Measurement> measurement = source.next(reporter)) measurements.push_back(*measurement);
  return measurements;
}

inline std::vector<Measurement> readAll(Source& source) {
  Reporter silent;
  return readAll(source, silent);
}

template <typename Sample>
std::vector<Sample> samplesOf(const std::vector<Measurement>& measurements) {
  std::vector<Sample> samples;
  for (const Measurement& measurement : measurements) {
    if (const auto* sample = std::get_if<Sample>(&measurement.reading)) samples.push_back(*sample);
  }
  return samples;
}

/// The text of the Error that `action` throws.
template <typename Error, typename Action>
std::string errorOf(const Action& action) {
  try {
    action();
  } catch (const Error& error) {
    return error.what();
  }
  return "nothing was thrown";
}

}  // namespace reckon
