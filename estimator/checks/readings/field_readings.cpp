#include "estimator/checks/readings/field_readings.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "estimator/geodesy/atmosphere.h"
#include "estimator/geodesy/magnetic_model.h"

namespace reckon::checks {

void FieldReadings::add(const Vector3& field_ut) {
  const double log_strength = std::log(field_ut.norm());
  if (!std::isfinite(log_strength)) return;
  ++count_;
  log_sum_ += log_strength;
  log_squares_ += square(log_strength);
}

Findings FieldReadings::findings(const Sensor& magnetometer, const std::optional<UsableFix>& fix) const {
  constexpr Range kOnEarthUt = {22, 67};
  constexpr double kWarningError = 0.15;
  constexpr double kFaultError = 0.6;
  // The last three are as they come out of a ROS message, which is read as tesla.
  constexpr auto kUnits = std::to_array<Unit>({{"gauss", 100},
                                               {"milligauss", 0.1},
                                               {"nT", 1e-3},
                                               {"tesla", 1e6},
                                               {"gauss, not tesla", 1e-4},
                                               {"µT, not tesla", 1e-6},
                                               {"milligauss, not tesla", 1e-7}});
  if (count_ == 0) return {};
  const double strength = std::exp(log_sum_ / count_);
  const double spread = std::sqrt(std::max(log_squares_ / count_ - square(log_sum_ / count_), 0.0));
  const double expected = fix ? wmm::fieldEnu(fix->place, wmm::decimalYear(fix->t_ns)).norm()
                              : std::clamp(strength, kOnEarthUt.min, kOnEarthUt.max);

  Finding finding{.check = "magnetic_field", .sensors = {magnetometer.name}, .value = strength, .unit = "µT"};
  finding.message = fmt::format("the field is {:.3g} µT ± {:.0f} %, where {}", strength, 100 * spread,
                                fix ? fmt::format("the model has {:.3g}", expected)
                                    : fmt::format("the Earth has {} to {}", kOnEarthUt.min, kOnEarthUt.max));
  finding.grade(verdictOn(std::max(std::abs(std::log(strength / expected)), spread), kWarningError, kFaultError),
                "Calibrate hard_iron_ut and soft_iron on the vehicle, or move it away from steel and currents.");
  if (const std::optional<Unit> unit = nearestUnit(expected / strength, kUnits, fix ? kFaultError : 2)) {
    std::array<double, 9> soft_iron = std::get<MagnetometerSpec>(magnetometer.spec).soft_iron;
    for (double& entry : soft_iron) entry *= unit->factor;
    finding.message += fmt::format(": it is in {}", unit->name);
    finding.grade(Verdict::kFault, "Give it in the unit that its format defines, or scale it.");
    finding.corrections = {correction(magnetometer, "soft_iron", soft_iron)};
  }
  return {finding};
}

void PressureReadings::add(const BarometerSample& sample) {
  const double log_pressure = std::log(sample.pressure_pa);
  if (!std::isfinite(log_pressure)) return;
  ++count_;
  log_sum_ += log_pressure;
}

Findings PressureReadings::findings(const Sensor& barometer) const {
  constexpr Range kInTheAirPa = {5e3, 1.2e5};
  constexpr auto kUnits = std::to_array<Unit>({{"hPa", 100}, {"kPa", 1e3}, {"bar", 1e5}});
  if (count_ == 0) return {};
  const double pressure = std::exp(log_sum_ / count_);
  Finding finding{.check = "pressure", .sensors = {barometer.name}, .value = pressure, .unit = "Pa"};
  finding.message = fmt::format("the pressure is {:.6g} Pa", pressure);
  if (pressure < kInTheAirPa.min || pressure > kInTheAirPa.max) {
    const std::optional<Unit> unit = nearestUnit(atmosphere::kSeaLevelPa / pressure, kUnits, 1);
    finding.message += unit ? fmt::format(": it is in {}", unit->name) : ", which no air has";
    finding.grade(Verdict::kFault, "Give it in Pa, or leave the barometer out with --sensors.");
  }
  return {finding};
}

}  // namespace reckon::checks
