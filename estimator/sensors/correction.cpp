#include "estimator/sensors/correction.h"

namespace reckon {

TimeNs onCommonClock(const Sensor& sensor, TimeNs t_ns) {
  TimeNs sum_ns = 0;
  return __builtin_add_overflow(t_ns, fromSeconds(sensor.time_offset_s), &sum_ns) ? t_ns : sum_ns;
}

void setTime(Measurement& measurement, TimeNs t_ns) {
  std::visit([t_ns](auto& sample) { sample.t_ns = t_ns; }, measurement.reading);
}

void correct(const Sensor& sensor, Measurement& measurement) {
  setTime(measurement, onCommonClock(sensor, measurement.time()));
  const auto* imu = std::get_if<ImuSpec>(&sensor.spec);
  if (auto* sample = std::get_if<ImuSample>(&measurement.reading); sample != nullptr && imu != nullptr) {
    sample->gyro.array() *= Eigen::Array3d(imu->gyro_scale.data());
    sample->accel.array() *= Eigen::Array3d(imu->accel_scale.data());
  }
  const auto* wheel = std::get_if<WheelSpec>(&sensor.spec);
  if (auto* sample = std::get_if<WheelSample>(&measurement.reading); sample != nullptr && wheel != nullptr) {
    sample->speed *= wheel->speed_scale;
    sample->yaw_rate *= wheel->yaw_rate_scale;
  }
}

Vector3 calibratedField(const MagnetometerSpec& spec, const MagnetometerSample& sample) {
  return Matrix3(spec.soft_iron.data()).transpose() * (sample.field_ut - Vector3(spec.hard_iron_ut.data()));
}

}  // namespace reckon
