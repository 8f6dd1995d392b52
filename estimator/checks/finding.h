#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "estimator/sensors/rig.h"

namespace reckon::checks {

/// From the best to the worst.
enum class Verdict { kFine, kCannotJudge, kWarning, kFault };

/// A new value, in YAML, for `sensors.SENSOR.KEY`.
struct Correction {
  std::string sensor;
  std::string key;
  std::string value;

  /// What follows `--set`.
  std::string assignment() const;
};

/// A new size and lens for a camera.
struct LensCorrection {
  std::string sensor;
  CameraModel model;
};

/// What one check found. docs/drift.md lists the checks.
struct Finding {
  std::string_view check;  ///< A fixed snake_case word.
  std::vector<std::string> sensors;
  Verdict verdict = Verdict::kFine;
  std::optional<double> value;  ///< What was measured.
  std::string_view unit;
  std::string message;  ///< The measurement, and its most probable cause.
  std::string remedy;   ///< What to do, or how to move so that it can be judged.
  std::vector<Correction> corrections;
  std::vector<LensCorrection> lenses;

  /// Sets the verdict, and the remedy unless all is fine. Gives whether there is something to mend.
  bool grade(Verdict new_verdict, std::string_view way_out);
};

using Findings = std::vector<Finding>;

void append(Findings& findings, const Findings& more);

Verdict verdictOn(double size, double warning_above, double fault_above);

/// A unit that is often used by mistake.
struct Unit {
  std::string_view name;
  double factor;  ///< Takes a value in it to ours.
};

/// The unit whose factor is nearest to `factor`, if it is within that share of it.
std::optional<Unit> nearestUnit(double factor, std::span<const Unit> units, double tolerance);

Correction correction(const Sensor& sensor, std::string key, double value);
Correction correction(const Sensor& sensor, std::string key, std::span<const double> values);
/// The sensor's T_BS as it now stands.
Correction poseCorrection(const Sensor& sensor);
/// Adds `shift_ns` to the sensor's time offset.
Correction timeCorrection(const Sensor& sensor, TimeNs shift_ns);

/// The value that `share` of them lie below. Zero if there are none.
double quantile(std::vector<double> values, double share);
inline double median(std::vector<double> values) { return quantile(std::move(values), 0.5); }

}  // namespace reckon::checks
