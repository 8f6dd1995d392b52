#pragma once

#include <filesystem>
#include <memory>
#include <string>

#include "drivers/recording_options.h"
#include "drivers/source.h"

namespace reckon::ros {

/// A source whose sensors are topics.
class TopicSource : public Source {
 public:
  virtual const std::string& topicOf(SensorId sensor) const = 0;
};

/// Opens what `isBag` recognises, as a TopicSource. Without `options.need_calibration`, every topic that can be read is
/// a sensor. Throws InputError if the bag cannot be read, and ConfigError if `options` do not fit it.
std::unique_ptr<Source> openBag(const std::filesystem::path& path, const RecordingOptions& options);

}  // namespace reckon::ros
