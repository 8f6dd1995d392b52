#include "drivers/autopilot/autopilot_sensors.h"

#include <array>
#include <string>

#include "drivers/downward_frames.h"

namespace reckon {

std::vector<Sensor> autopilotSensors() {
  std::vector<Sensor> sensors;
  for (const Sensor& kind :
       {Sensor{"imu", ImuSpec()}, Sensor{"gnss", GnssSpec()}, Sensor{"baro", BarometerSpec()},
        Sensor{"mag", MagnetometerSpec()}, Sensor{"range", RangeSpec()}, Sensor{"flow", FlowSpec()}}) {
    for (int instance = 0; instance < kAutopilotInstances; ++instance) {
      sensors.push_back({kind.name + std::to_string(instance), kind.spec, downwardMount(kind.spec)});
    }
  }
  return sensors;
}

std::optional<GnssFix::Type> autopilotFixType(double code) {
  using enum GnssFix::Type;
  constexpr std::array kTypesFrom2 = {k2d, k3d, kDifferential, kRtkFloat, kRtkFixed};
  if (code >= 2 && code <= 6) return kTypesFrom2.at(static_cast<std::size_t>(code) - 2);
  return code > 6 ? std::optional(k3d) : std::nullopt;
}

std::optional<TimeNs> fromMicroseconds(std::uint64_t t_us) {
  constexpr std::uint64_t kYear2096Us = 4'000'000'000'000'000;
  if (t_us >= kYear2096Us) return std::nullopt;
  return static_cast<TimeNs>(t_us) * 1000;
}

}  // namespace reckon
