#include "estimator/checks/readings/usable_fix.h"

#include "estimator/global/sensors/gnss_door.h"

namespace reckon::checks {

Vector2 UsableFix::offsetFrom(const UsableFix& origin) const { return MapFrame(origin.place).toMap(place).head<2>(); }

std::optional<UsableFix> usableFix(const Sensor& receiver, GnssFix fix) {
  Reporter nobody;
  if (GnssDoor(receiver, 0, nobody).admit(fix)) return std::nullopt;
  return UsableFix{
      fix.t_ns, {fix.latitude_deg, fix.longitude_deg, fix.height_m.value_or(0)}, fix.sigma_horizontal_m.value_or(0)};
}

}  // namespace reckon::checks
