#pragma once

#include <optional>
#include <string>
#include <vector>

#include "drivers/text/settings_reader.h"

namespace reckon {

struct AttachedSensor;

/// Where a stream of bytes is, as the keys `device` and `baud` give it.
struct LinkOptions {
  std::string device;
  int baud = 0;

  void describe(OptionVisitor& visit);

  /// Throws ConfigError, at the place in `section`, unless the two make sense.
  void check(const Settings& section) const;
};

/// Reads and checks the two keys. `device` may be left out if there is a `default_device`.
LinkOptions readLinkKeys(SettingsReader& reader, std::string_view default_device = {});

/// The link of sensors that share one. Any of them may give its `baud`; throws ConfigError if two differ.
LinkOptions sharedLink(const std::vector<AttachedSensor>& sensors, std::string_view default_device = {});

/// A `device` of the form SCHEME://HOST:PORT.
struct NetworkAddress {
  enum class Scheme { kTcp, kUdpListen, kUdpSend };

  Scheme scheme = Scheme::kTcp;
  std::string host;  ///< Empty to listen on every interface.
  std::string port;

  static std::optional<NetworkAddress> parse(std::string_view device);
};

/// The termios constant for a baud rate, if there is one.
std::optional<unsigned> serialSpeed(int baud);

/// Throws ConfigError, at the `driver` key of `section`, for a sensor of another type than `served`.
[[noreturn]] void refuseSensorType(const Settings& section, std::string_view type, std::string_view served);

}  // namespace reckon
