#pragma once

#include <map>
#include <variant>

#include "estimator/checks/readings/field_readings.h"
#include "estimator/checks/readings/imu_readings.h"
#include "estimator/checks/readings/wheel_readings.h"

namespace reckon::checks {

/// Runs the checks that are cheap enough for every sample, and raises a warning for what they find: at once, and again
/// every minute while it lasts. One thread feeds it.
class ReadingWatch {
 public:
  explicit ReadingWatch(Reporter& reporter) : reporter_(reporter) {}

  /// Takes a corrected sample of `sensor`, even one that is out of range.
  void add(const Sensor& sensor, const Measurement& measurement);

  /// One sentence for each warning or fault of the rig's enabled sensors.
  std::vector<std::string> notes(const Rig& rig) const;

 private:
  struct Watched {
    std::uint32_t revision = 0;
    std::variant<std::monostate, ImuReadings, FieldReadings, PressureReadings, WheelReadings> readings;
    TimeNs since_ns = 0;  ///< Of the first in `readings`.
    bool has_forgotten = false;
    std::optional<TimeNs> judged_ns;
    std::vector<std::string> notes;
    std::map<std::string_view, TimeNs> warned_ns;  ///< By check.
  };

  void addFix(SensorId id, const Sensor& receiver, const GnssFix& fix);
  Findings findings(const Sensor& sensor, const Watched& watched) const;
  void judge(const Sensor& sensor, TimeNs t_ns, Watched& watched);

  Reporter& reporter_;
  std::map<SensorId, Watched> sensors_;
  std::optional<UsableFix> fix_;
  SensorId receiver_ = 0;  ///< Of `fix_`. Another takes over only when it falls silent.
};

}  // namespace reckon::checks
