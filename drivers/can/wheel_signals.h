#pragma once

#include <array>
#include <memory>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "drivers/can/dbc.h"
#include "drivers/text/settings_reader.h"
#include "estimator/sensors/sensor_types.h"

namespace reckon {

/// One signal of a bus, and what turns it into SI units with our signs.
struct SignalTap {
  std::shared_ptr<const DbcMessage> message;  ///< Shared, since one may hold thousands of signals.
  DbcSignal signal;
  double scale = 1;
  std::optional<DbcSignal> sign = {};  ///< A bit of the same message that is set while the value is negative.
};

/// The signals that make a wheel sample. Each list is averaged.
struct WheelSignals {
  enum Role { kSpeed, kYawRate, kLeft, kRight, kSteering, kReverse, kRoles };
  /// The key of each role.
  static constexpr std::array<std::string_view, kRoles> kKeys = {"speed", "yaw_rate", "left",
                                                                 "right", "steering", "reverse"};

  std::array<std::vector<SignalTap>, kRoles> taps;
  WheelSpec::Input input = WheelSpec::Input::kSpeedAndYawRate;
  /// Whether any was chosen by its name and unit, for want of a key.
  bool is_guessed = false;
  /// Those that a key names, but whose message the log lacks.
  std::vector<SignalTap> absent;

  /// The roles of the sample's two values.
  std::array<Role, 2> inputRoles() const;

  /// Tells what was guessed, as the keys that would give it. Empty if nothing was.
  std::string guessNotice() const;
  /// Empty if nothing is absent.
  std::string absenceWarning() const;
};

/// Reads a wheel sensor's `dbc` and its keys for signals, and guesses those that are left out: the mean of the wheels'
/// speeds with the yaw rate, or else the rear wheels. If `present_ids` is given, only those messages are guessed from.
/// Throws ConfigError, which lists the likely signals.
WheelSignals readWheelSignals(SettingsReader& reader, const std::set<std::uint32_t>* present_ids = nullptr);

}  // namespace reckon
