#include "drivers/device/link_options.h"

#include <array>
#include <charconv>

#include <fmt/format.h>
#include <termios.h>

#include "drivers/device/device.h"

namespace reckon {
namespace {

constexpr std::array<int, 14> kBaudRates = {4800,   9600,   19200,  38400,   57600,   115200,  230400,
                                            460800, 500000, 921600, 1000000, 1500000, 2000000, 3000000};
constexpr std::array<speed_t, kBaudRates.size()> kSerialSpeeds = {B4800,    B9600,    B19200,   B38400,  B57600,
                                                                  B115200,  B230400,  B460800,  B500000, B921600,
                                                                  B1000000, B1500000, B2000000, B3000000};

constexpr std::string_view kDeviceForms =
    "a serial port such as /dev/ttyUSB0, tcp://HOST:PORT, udp://[HOST]:PORT to listen, or udpout://HOST:PORT to send";

}  // namespace

void LinkOptions::describe(OptionVisitor& visit) {
  visit.text("device", device, "A serial port, `tcp://HOST:PORT`, `udp://[HOST]:PORT` or `udpout://HOST:PORT`.");
  visit.integer("baud", baud, {0, kBaudRates.back()}, "The speed of a serial port; 0 for the driver's default.");
}

void LinkOptions::check(const Settings& section) const {
  if (device.empty()) section.fail(fmt::format("{}.device is missing; it is {}", section.full_key, kDeviceForms));
  if (device.find(':') < device.find('/') && !NetworkAddress::parse(device)) {
    section.find("device")->refuse(fmt::format("it must be {}", kDeviceForms));
  }
  if (baud != 0 && !serialSpeed(baud)) {
    section.find("baud")->refuse(fmt::format("it must be one of {}", fmt::join(kBaudRates, ", ")));
  }
}

LinkOptions readLinkKeys(SettingsReader& reader, std::string_view default_device) {
  LinkOptions link{.device = std::string(default_device)};
  link.describe(reader);
  link.check(reader.currentSection());
  return link;
}

LinkOptions sharedLink(const std::vector<AttachedSensor>& sensors, std::string_view default_device) {
  LinkOptions shared;
  for (const AttachedSensor& attached : sensors) {
    SettingsReader reader(attached.keys);
    const LinkOptions own = readLinkKeys(reader, default_device);
    if (own.baud != 0 && shared.baud != 0 && own.baud != shared.baud) {
      attached.keys.find("baud")->refuse(fmt::format("another sensor on {} has {}", own.device, shared.baud));
    }
    shared = {own.device, std::max(own.baud, shared.baud)};
  }
  return shared;
}

std::optional<NetworkAddress> NetworkAddress::parse(std::string_view device) {
  constexpr std::array<std::string_view, 3> kSchemes = {"tcp://", "udp://", "udpout://"};
  const auto* scheme = std::ranges::find_if(kSchemes, [&](std::string_view name) { return device.starts_with(name); });
  if (scheme == kSchemes.end()) return std::nullopt;
  device.remove_prefix(scheme->size());
  const std::size_t colon = device.rfind(':');
  if (colon == std::string_view::npos) return std::nullopt;
  std::string_view host = device.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  const std::string_view port = device.substr(colon + 1);
  std::uint16_t number = 0;
  if (std::from_chars(port.begin(), port.end(), number).ptr != port.end() || number == 0) return std::nullopt;
  NetworkAddress address{static_cast<Scheme>(scheme - kSchemes.begin()), std::string(host), std::string(port)};
  if (host.empty() && address.scheme != Scheme::kUdpListen) return std::nullopt;
  return address;
}

std::optional<unsigned> serialSpeed(int baud) {
  const auto* found = std::ranges::find(kBaudRates, baud);
  if (found == kBaudRates.end()) return std::nullopt;
  return kSerialSpeeds.at(found - kBaudRates.begin());
}

void refuseSensorType(const Settings& section, std::string_view type, std::string_view served) {
  const Settings* driver = section.find("driver");
  (driver != nullptr ? *driver : section).refuse(fmt::format("it serves sensors of type {}, not {}", served, type));
}

}  // namespace reckon
