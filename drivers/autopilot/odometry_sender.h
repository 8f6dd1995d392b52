#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "drivers/autopilot/autopilot_link.h"
#include "drivers/autopilot/odometry_options.h"
#include "estimator/local/local_state.h"

namespace reckon {

/// Sends the pose in `odom` to an autopilot, over a link that `mavlink` sensors may share.
///
/// PX4 ignores a message's quality, and fuses poses for as long as they come. So they stop after a short coast.
class OdometrySender final : private AutopilotLink::Listener {
 public:
  /// `report` hears of the link's failures and recoveries, from another thread, and of each stop and resumption, from
  /// that of `offer`.
  OdometrySender(const MavlinkOutputOptions& options, std::function<void(const Event&)> report);

  /// Sends `state` if one is due, and if it has a position in metres that has not coasted for too long. It never waits.
  /// One thread calls it.
  void offer(const LocalState& state);

 private:
  /// Whether `state` is within the limit on coasting. Reports when the answer changes.
  bool admit(const LocalState& state);
  void heard(const MavlinkMessage& message, TimeNs arrival_ns) override;
  void failed(const std::string& why) override;
  /// Reports what has changed.
  void tell(Event::Kind kind, const std::string& news);

  std::string device_;
  TimeNs period_ns_;
  TimeNs max_coast_ns_;
  MavlinkOutputOptions::OdomX odom_x_;
  TimeNs due_ns_ = 0;
  std::optional<TimeNs> tracked_ns_;  ///< Of the last state that was tracking.
  bool has_stopped_ = false;
  std::function<void(const Event&)> report_;
  std::string last_news_;
  std::shared_ptr<AutopilotLink> link_;
  AutopilotLink::Subscription subscription_;
};

}  // namespace reckon
