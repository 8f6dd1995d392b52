#pragma once

#include <array>
#include <limits>

#include "estimator/checks/finding.h"
#include "estimator/sensors/measurement.h"

namespace reckon::checks {

/// What an IMU's readings must still be multiplied by.
struct ImuFactors {
  Vector3 gyro = Vector3::Ones();
  Vector3 accel = Vector3::Ones();
};

Correction gyroCorrection(const Sensor& imu, const Vector3& factor);
Correction accelCorrection(const Sensor& imu, const Vector3& factor);

/// Judges an IMU by its own readings, at a constant cost for each.
class ImuReadings {
 public:
  void add(const ImuSample& sample);

  /// Takes the factor on the gyroscope's readings that makes it turn as far as `witness` does.
  void setGyroWitness(std::string witness, double factor) { witness_ = {std::move(witness), factor}; }

  /// Those that mend the units.
  ImuFactors factors() const;

  /// The units, gravity, saturation, vibration and noise.
  Findings findings(const Sensor& imu) const;

 private:
  /// The scatter of a signal about its local trend, from second differences.
  class Scatter {
   public:
    void add(const Vector3& value);
    double sigma() const;  ///< For each axis.

   private:
    std::array<Vector3, 2> earlier_ = {Vector3::Zero(), Vector3::Zero()};
    double count_ = 0;
    double sum_of_squares_ = 0;
  };

  /// One axis's extremes, and how often it read the larger.
  struct Extremes {
    double least = std::numeric_limits<double>::max();
    double most = std::numeric_limits<double>::lowest();
    double peak = 0;
    double at_peak = 0;

    void add(double value);
  };

  /// The gyroscope, or the accelerometer.
  struct Triad {
    std::array<Extremes, 3> axes;
    Vector3 slice_sum = Vector3::Zero();
    Scatter slices;  ///< Of this spell.
    double quietest_density = std::numeric_limits<double>::infinity();
  };

  /// The specific force, summed in a frame that the gyroscope holds still. As speeds are bounded, its mean is gravity,
  /// unless the gyroscope is read in the wrong unit: then the frame tumbles and the mean shrinks.
  struct HeldForce {
    Quaternion R_held_imu = Quaternion::Identity();
    Vector3 sum = Vector3::Zero();
    double turned_rad = 0;

    void add(const Vector3& turn, const Vector3& impulse);
  };

  struct Witness {
    std::string name;
    double factor;
  };

  void endSlice();
  void endHold();
  double gravity() const;
  Finding gyroUnit(const Sensor& imu) const;
  Finding gravitySize(const Sensor& imu) const;
  Finding saturation(const Sensor& imu) const;
  Finding vibration(const Sensor& imu) const;

  std::optional<TimeNs> previous_ns_;
  double samples_ = 0;
  double duration_s_ = 0;
  Triad gyro_, accel_;
  Scatter shaking_;

  double slice_s_ = 0;  ///< Samples are averaged over slices, which evens out vibration and the IMU's own filter.
  double spell_s_ = 0;  ///< The noise is measured over spells of slices.
  double slices_in_spell_ = 0;
  double slices_ = 0;
  double log_force_sum_ = 0;
  double log_force_squares_ = 0;

  HeldForce in_radians_, in_degrees_;
  double hold_s_ = 0;
  int holds_ = 0;
  int lively_holds_ = 0;
  int holds_for_degrees_ = 0;
  std::optional<Witness> witness_;
};

}  // namespace reckon::checks
