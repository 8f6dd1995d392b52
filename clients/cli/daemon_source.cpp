#include "clients/cli/daemon_source.h"

#include <algorithm>
#include <chrono>
#include <deque>

#include <fmt/core.h>

#include "clients/cli/daemon_timeout.h"
#include "clients/cpp/client.h"
#include "drivers/calibration/sensor_settings.h"
#include "drivers/wire/measurement_message.h"
#include "drivers/wire/rig_message.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

Rig askRig() {
  v1::Request request;
  request.mutable_rig();
  return rigOf(ask(request, kDaemonTimeout).rig());
}

class DaemonSource final : public Source {
 public:
  DaemonSource(double seconds, const RecordingOptions& options) : rig_(askRig()), duration_(seconds) {
    configureRig(options.calibration, rig_);
    for (const std::string& name : options.sensors) {
      if (!rig_.find(name)) throw ConfigError(fmt::format("--sensors: the daemon has no sensor named '{}'", name));
    }
    for (Sensor& sensor : rig_.sensors) {
      if (!options.sensors.empty() && std::ranges::count(options.sensors, sensor.name) == 0) {
        sensor.state = Sensor::State::kRemoved;
      }
    }
  }

  const Rig& rig() const override { return rig_; }
  std::optional<double> progress() const override { return std::min((Clock::now() - start_) / duration_, 1.0); }

  std::optional<Measurement> next(Reporter& reporter) override {
    for (receive(); !waiting_.empty(); receive()) {
      v1::Measurement message;
      waiting_.front().parseInto(message);
      waiting_bytes_ -= waiting_.front().payload.size();
      waiting_.pop_front();
      const std::optional<SensorId> id = rig_.find(message.sensor());
      if (!id || !rig_[*id].isEnabled()) continue;
      try {
        return Measurement{*id, readingOf(message)};
      } catch (const InputError& error) {
        reporter.rejected(*id, "unreadable", error.what());
      }
    }
    return std::nullopt;
  }

 private:
  using Clock = std::chrono::steady_clock;

  /// Takes all that has come, so that a slow reader causes no gaps: if it falls too far behind, sampling ends early.
  void receive() {
    constexpr std::size_t kMostWaitingBytes = std::size_t{256} << 20;
    constexpr std::chrono::milliseconds kPatience(100);
    while (!has_ended_) {
      std::optional<Publication> sample = subscriber_.receive(waiting_.empty() ? kPatience : kPatience.zero());
      has_ended_ = Clock::now() - start_ >= duration_ || waiting_bytes_ > kMostWaitingBytes;
      if (sample) {
        waiting_bytes_ += sample->payload.size();
        waiting_.push_back(std::move(*sample));
      } else if (!waiting_.empty()) {
        return;
      }
    }
  }

  Rig rig_;
  Subscriber subscriber_{"sensor/"};
  Clock::time_point start_ = Clock::now();
  std::chrono::duration<double> duration_;
  std::deque<Publication> waiting_;
  std::size_t waiting_bytes_ = 0;
  bool has_ended_ = false;
};

}  // namespace

std::unique_ptr<Source> sampleDaemon(double seconds, const RecordingOptions& options) {
  return std::make_unique<DaemonSource>(seconds, options);
}

}  // namespace reckon
