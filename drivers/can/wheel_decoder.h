#pragma once

#include <array>
#include <optional>
#include <vector>

#include "drivers/can/can_frame.h"
#include "drivers/can/wheel_signals.h"
#include "drivers/device/device.h"

namespace reckon {

/// Makes wheel samples of CAN frames: one for each frame that carries the first speed, with the newest of every other
/// signal.
class WheelDecoder {
 public:
  WheelDecoder(SensorId id, const WheelSpec& spec, WheelSignals signals);

  void add(const CanFrame& frame, Feed& feed);

  /// Whether, so far, the sample's turns are clearly the opposite of those that the rear wheels show.
  bool turnsTheWrongWay() const;

  /// The identifiers of the frames that it reads.
  std::vector<CanIdFilter> ids() const;

 private:
  struct Latest {
    double value = 0;
    std::optional<TimeNs> t_ns;
  };

  /// Nothing unless all of the role's signals are recent.
  std::optional<double> mean(WheelSignals::Role role, TimeNs t_ns) const;
  void emit(TimeNs t_ns, Feed& feed);
  void checkTurn(const WheelSample& sample, Feed& feed);

  SensorId id_;
  WheelSpec spec_;
  WheelSignals signals_;
  std::array<std::vector<Latest>, WheelSignals::kRoles> latest_;
  std::optional<TimeNs> first_ns_;
  std::optional<TimeNs> previous_ns_;
  double agreeing_turn_ = 0;  ///< Radians turned as the rear wheels show, less those turned against them.
  bool has_warned_of_turn_ = false;
};

}  // namespace reckon
