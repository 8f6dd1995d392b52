#include "daemon/service/real_time_driver.h"

#include <chrono>
#include <condition_variable>
#include <cstdlib>
#include <mutex>

#include <pthread.h>

namespace reckon {
namespace {

using SteadyClock = std::chrono::steady_clock;

/// Says when each stamp is due. A leap of the stamps, either way, takes no time.
class Schedule {
 public:
  explicit Schedule(double speed) : speed_(speed) {}

  SteadyClock::time_point due(TimeNs t_ns) {
    constexpr double kLeapS = 10;
    const double step_s = newest_ns_ ? toSeconds(t_ns) - toSeconds(*newest_ns_) : 0;
    if (!newest_ns_ || std::abs(step_s) > kLeapS) {
      origin_ = SteadyClock::now();
      origin_ns_ = t_ns;
      newest_ns_ = t_ns;
    }
    newest_ns_ = std::max(*newest_ns_, t_ns);
    return origin_ + std::chrono::nanoseconds(fromSeconds(toSeconds(t_ns - origin_ns_) / speed_));
  }

 private:
  double speed_;
  SteadyClock::time_point origin_;
  TimeNs origin_ns_ = 0;
  std::optional<TimeNs> newest_ns_;
};

/// Whether the source ended before the stop was asked for.
bool play(Source& source, Inlet& inlet, double speed, const std::stop_token& stop) {
  Schedule schedule(speed);
  std::mutex mutex;
  std::condition_variable_any sleeper;
  std::unique_lock lock(mutex);
  while (std::optional<Measurement> measurement = source.next(inlet)) {
    const SteadyClock::time_point due = schedule.due(measurement->time());
    if (due > SteadyClock::now()) sleeper.wait_until(lock, stop, due, [] { return false; });
    if (stop.stop_requested()) return false;
    inlet.push(std::move(*measurement));
  }
  return true;
}

}  // namespace

std::jthread startRealTimeDriver(Source& source, Inlet& inlet, double speed) {
  return std::jthread([&source, &inlet, speed](const std::stop_token& stop) {
    pthread_setname_np(pthread_self(), "driver");
    try {
      if (play(source, inlet, speed, stop)) inlet.event({.message = "the input has ended"});
    } catch (const std::exception& error) {
      inlet.event({.kind = Event::Kind::kWarning, .message = std::string("the input failed: ") + error.what()});
    }
    inlet.close();
  });
}

}  // namespace reckon
