#include "daemon/service/input_thread.h"

#include "daemon/process/threads.h"
#include "daemon/service/pause.h"
#include "drivers/schedule.h"
#include "estimator/sensors/sample_checks.h"

namespace reckon {
namespace {

/// Whether the source ended before the stop was asked for.
bool play(Source& source, Feed& feed, double speed, const std::stop_token& stop) {
  Schedule schedule(speed);
  const Rig rig = source.rig();
  while (std::optional<Measurement> measurement = source.next(feed)) {
    // The daemon has places for the sensors that a recording begins with, and not for those that it adds.
    if (measurement->sensor >= rig.sensors.size()) continue;
    if (!pauseUntil(schedule.due(onCommonClock(rig[measurement->sensor], measurement->time())), stop)) return false;
    feed.push(std::move(*measurement));
  }
  return true;
}

}  // namespace

std::jthread startInputThread(Source& source, Feed& feed, double speed) {
  return std::jthread([&source, &feed, speed](const std::stop_token& stop) {
    beginThread("input", ThreadLoad::kHeavy);
    try {
      if (play(source, feed, speed, stop)) feed.event({.message = "the input has ended"});
    } catch (const std::exception& error) {
      feed.event({.kind = Event::Kind::kWarning, .message = std::string("the input failed: ") + error.what()});
    }
  });
}

}  // namespace reckon
