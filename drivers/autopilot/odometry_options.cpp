#include "drivers/autopilot/odometry_options.h"

#include <cmath>

#include <fmt/core.h>

#include "drivers/text/words.h"

namespace reckon {
namespace {

void checkCapacity(const Settings& baud, double rate_hz) {
  constexpr double kBitsInAMessage = 245 * 10;
  constexpr double kUsableShare = 0.9;
  const double most_hz = kUsableShare * parseNumber(baud.text).value_or(0) / kBitsInAMessage;
  if (most_hz <= 0 || rate_hz <= most_hz) return;
  baud.refuse(fmt::format("that carries ODOMETRY at {:.0f} Hz at most; raise it, or lower mavlink.rate_hz",
                          std::floor(most_hz)));
}

}  // namespace

void MavlinkOutputOptions::describe(OptionVisitor& visit) {
  link.describe(visit);
  visit.integer("system_id", system_id, {0, UINT8_MAX}, "The vehicle's id; 0 for that of the first autopilot heard.");
  visit.number("rate_hz", rate_hz, {1, 100}, "ODOMETRY messages a second. PX4 wants 30 to 50.");
  visit.number("max_coast_s", max_coast_s, {0.1, 3600},
               "How long ODOMETRY goes on after the last pose that was tracking. It resumes when tracking does.");
  visit.choice(
      "odom_x", odom_x, {"east", "forward"},
      "Which axis of the autopilot's frame x of odom becomes. With forward, a vehicle starts at a yaw of zero.");
}

void MavlinkOutputOptions::check(const Settings& section, const Settings& sensors) const {
  if (link.device.empty() && section.find("device") != nullptr) return;
  link.check(section);
  std::error_code ignored;
  if (const auto status = std::filesystem::status(link.device, ignored); exists(status) && !is_character_file(status)) {
    section.find("device")->refuse("odometry goes only to a serial port or a socket, never into a file");
  }
  if (link.baud != 0) checkCapacity(*section.find("baud"), rate_hz);
  for (const Settings& sensor : sensors.children) {
    const Settings* device = sensor.find("device");
    const Settings* baud = sensor.find("baud");
    if (device == nullptr || baud == nullptr || device->text != link.device) continue;
    if (const double given = parseNumber(baud->text).value_or(0); given != 0 && link.baud != 0 && given != link.baud) {
      baud->refuse(fmt::format("mavlink.baud, on the same port, is {}", link.baud));
    }
    checkCapacity(*baud, rate_hz);
  }
}

}  // namespace reckon
