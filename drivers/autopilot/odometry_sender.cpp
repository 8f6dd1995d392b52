#include "drivers/autopilot/odometry_sender.h"

#include <cstdlib>
#include <utility>

#include <fmt/core.h>

#include "drivers/autopilot/odometry_message.h"
#include "drivers/device/host_clock.h"

namespace reckon {

OdometrySender::OdometrySender(const MavlinkOutputOptions& options, std::function<void(const Event&)> report)
    : device_(options.link.device),
      period_ns_(fromSeconds(1 / options.rate_hz)),
      max_coast_ns_(fromSeconds(options.max_coast_s)),
      odom_x_(options.odom_x),
      report_(std::move(report)),
      link_(AutopilotLink::to(options.link, options.system_id)),
      subscription_(link_->subscribe(*this)) {}

void OdometrySender::offer(const LocalState& state) {
  constexpr TimeNs kOtherClockNs = 10 * kSecondNs;
  if (state.quality == LocalState::Quality::kAttitudeOnly || !state.metric || !admit(state)) return;
  const bool is_on_schedule = std::abs(state.t_ns - due_ns_) <= 2 * period_ns_;
  if (is_on_schedule && state.t_ns < due_ns_) return;
  // TIMESYNC speaks of the host's clock, and a simulation or a recording has a clock of its own.
  const TimeNs now_ns = hostNow();
  const TimeNs t_ns = std::abs(now_ns - state.t_ns) < kOtherClockNs ? state.t_ns : now_ns;
  if (!link_->trySend(MavlinkId::kOdometry, odometryPayload(state, t_ns, odom_x_))) return;
  due_ns_ = (is_on_schedule ? due_ns_ : state.t_ns) + period_ns_;
}

bool OdometrySender::admit(const LocalState& state) {
  if (state.quality == LocalState::Quality::kTracking) tracked_ns_ = state.t_ns;
  if (!tracked_ns_) return false;  // The coast began before this sender did, and may be of any length.
  const bool stops = state.t_ns - *tracked_ns_ > max_coast_ns_;
  if (std::exchange(has_stopped_, stops) == stops) return !stops;
  if (stops) {
    report_({state.t_ns, Event::Kind::kWarning,
             fmt::format("mavlink: ODOMETRY stops until tracking is back: the pose has been dead reckoning for over "
                         "{:g} s (mavlink.max_coast_s)",
                         toSeconds(max_coast_ns_))});
  } else {
    report_({state.t_ns, Event::Kind::kNotice, "mavlink: ODOMETRY resumes, since tracking is back"});
  }
  return !stops;
}

void OdometrySender::heard(const MavlinkMessage& message, TimeNs /*arrival_ns*/) {
  if (autopilotOf(message) == Autopilot::kNone || message.sender.system != link_->systemId()) return;
  tell(Event::Kind::kNotice, fmt::format("{}: sending odometry to vehicle {}", device_, message.sender.system));
}

void OdometrySender::failed(const std::string& why) { tell(Event::Kind::kWarning, why); }

void OdometrySender::tell(Event::Kind kind, const std::string& news) {
  if (std::exchange(last_news_, news) != news) report_({.kind = kind, .message = "mavlink: " + news});
}

}  // namespace reckon
