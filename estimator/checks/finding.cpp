#include "estimator/checks/finding.h"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

namespace reckon::checks {

std::string Correction::assignment() const { return fmt::format("sensors.{}.{}={}", sensor, key, value); }

bool Finding::grade(Verdict new_verdict, std::string_view way_out) {
  verdict = new_verdict;
  if (verdict != Verdict::kFine) remedy = way_out;
  return verdict >= Verdict::kWarning;
}

void append(Findings& findings, const Findings& more) { findings.insert(findings.end(), more.begin(), more.end()); }

Verdict verdictOn(double size, double warning_above, double fault_above) {
  if (size > fault_above) return Verdict::kFault;
  return size > warning_above ? Verdict::kWarning : Verdict::kFine;
}

std::optional<Unit> nearestUnit(double factor, std::span<const Unit> units, double tolerance) {
  std::optional<Unit> nearest;
  double least = std::log1p(tolerance);
  for (const Unit& unit : units) {
    const double distance = std::abs(std::log(factor / unit.factor));
    if (distance < least) {
      least = distance;
      nearest = unit;
    }
  }
  return nearest;
}

Correction correction(const Sensor& sensor, std::string key, double value) {
  return {sensor.name, std::move(key), fmt::format("{:.6g}", value)};
}

Correction correction(const Sensor& sensor, std::string key, std::span<const double> values) {
  return {sensor.name, std::move(key), fmt::format("[{:.9g}]", fmt::join(values, ","))};
}

Correction poseCorrection(const Sensor& sensor) {
  const Matrix4 by_rows = sensor.T_body_sensor.matrix().transpose();
  return correction(sensor, "T_BS", {by_rows.data(), Matrix4::SizeAtCompileTime});
}

Correction timeCorrection(const Sensor& sensor, TimeNs shift_ns) {
  return {sensor.name, "time_offset_s", fmt::format("{:.4f}", sensor.time_offset_s + toSeconds(shift_ns))};
}

double quantile(std::vector<double> values, double share) {
  if (values.empty()) return 0;
  const auto place = values.begin() + std::lround(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

}  // namespace reckon::checks
