#include "drivers/autopilot/mavlink_sensors.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "drivers/binary/bytes.h"
#include "drivers/device_units.h"

namespace reckon {
namespace {

// By instance.
constexpr std::array kScaledImuIds = {MavlinkId::kScaledImu, MavlinkId::kScaledImu2, MavlinkId::kScaledImu3};
constexpr std::array kPressureIds = {MavlinkId::kScaledPressure, MavlinkId::kScaledPressure2,
                                     MavlinkId::kScaledPressure3};
constexpr std::array kGpsIds = {MavlinkId::kGpsRawInt, MavlinkId::kGps2Raw};

template <std::size_t Size>
std::optional<int> instanceAmong(const std::array<MavlinkId, Size>& ids, MavlinkId id) {
  const auto* found = std::ranges::find(ids, id);
  return found == ids.end() ? std::nullopt : std::optional(static_cast<int>(found - ids.begin()));
}

template <typename Value>
Vector3 mavlinkVector(std::string_view payload, std::size_t at, double unit) {
  const auto axis = [&](std::size_t index) { return unit * valueAt<Value>(payload, at + index * sizeof(Value)); };
  return fromForwardRightDown(axis(0), axis(1), axis(2));
}

bool isAllZero(const Vector3& vector) { return vector.x() == 0 && vector.y() == 0 && vector.z() == 0; }

TimeNs bootMilliseconds(std::string_view payload) { return valueAt<std::uint32_t>(payload, 0) * kMillisecondNs; }

/// Milli-g, mrad/s and milligauss from `at`. ArduPilot fills RAW_IMU in the same units, and sends zeros for a sensor
/// that it does not have.
std::vector<Measurement> readScaledImu(std::string_view payload, std::size_t at, TimeNs t_ns, int instance) {
  constexpr double kMilliG = 1e-3 * kStandardGravity;
  const Vector3 accel = mavlinkVector<std::int16_t>(payload, at, kMilliG);
  const Vector3 gyro = mavlinkVector<std::int16_t>(payload, at + 6, 1e-3);
  const Vector3 field_ut = mavlinkVector<std::int16_t>(payload, at + 12, 1e-3 * kMicroteslaInAGauss);
  std::vector<Measurement> samples;
  if (!isAllZero(accel)) {
    samples.push_back({autopilotSensorId(AutopilotSensor::kImu, instance), ImuSample{t_ns, gyro, accel}});
  }
  if (!isAllZero(field_ut)) {
    samples.push_back(
        {autopilotSensorId(AutopilotSensor::kMagnetometer, instance), MagnetometerSample{t_ns, field_ut}});
  }
  return samples;
}

std::vector<Measurement> readHighresImu(std::string_view payload, TimeNs t_ns, int instance) {
  constexpr unsigned kImuUpdated = 0x3F;
  constexpr unsigned kFieldUpdated = 0x1C0;
  constexpr unsigned kPressureUpdated = 0x200;
  const unsigned updated = valueAt<std::uint16_t>(payload, 60);
  const Vector3 field_ut = mavlinkVector<float>(payload, 32, kMicroteslaInAGauss);
  // The definition says hectopascals; some versions of PX4 send pascals.
  const double pressure_pa = airPressurePa(valueAt<float>(payload, 44));
  std::vector<Measurement> samples;
  if ((updated & kImuUpdated) != 0) {
    samples.push_back({autopilotSensorId(AutopilotSensor::kImu, instance),
                       ImuSample{t_ns, mavlinkVector<float>(payload, 20, 1), mavlinkVector<float>(payload, 8, 1)}});
  }
  if ((updated & kFieldUpdated) != 0 && !isAllZero(field_ut)) {
    samples.push_back(
        {autopilotSensorId(AutopilotSensor::kMagnetometer, instance), MagnetometerSample{t_ns, field_ut}});
  }
  if ((updated & kPressureUpdated) != 0 && pressure_pa > 0) {
    samples.push_back({autopilotSensorId(AutopilotSensor::kBarometer, instance),
                       BarometerSample{t_ns, pressure_pa, valueAt<float>(payload, 56)}});
  }
  return samples;
}

Measurement readScaledPressure(std::string_view payload, int instance) {
  return {autopilotSensorId(AutopilotSensor::kBarometer, instance),
          BarometerSample{bootMilliseconds(payload), 100.0 * valueAt<float>(payload, 4),
                          0.01 * valueAt<std::int16_t>(payload, 12)}};
}

/// Where the fields of GPS_RAW_INT and GPS2_RAW differ.
struct GpsLayout {
  std::size_t hdop_at;
  std::size_t ellipsoidal_height_at;
};
constexpr std::array<GpsLayout, kGpsIds.size()> kGpsLayouts = {{{20, 30}, {24, 37}}};

/// Has a height only if the message gives an ellipsoidal one.
std::optional<GnssFix> readGps(std::string_view payload, TimeNs t_ns, const GpsLayout& layout) {
  const auto hundredths = [&](std::size_t index) {
    const auto value = valueAt<std::uint16_t>(payload, layout.hdop_at + 2 * index);
    return value == UINT16_MAX ? std::nullopt : std::optional(0.01 * value);
  };
  const auto metres = [&](std::size_t index) {
    const auto value = valueAt<std::int32_t>(payload, layout.ellipsoidal_height_at + 4 * index);
    return value == 0 || (index > 0 && value < 0) ? std::nullopt : std::optional(1e-3 * value);
  };
  const std::optional<GnssFix::Type> type = autopilotFixType(byteAt(payload, layout.hdop_at + 8));
  if (!type) return std::nullopt;
  GnssFix fix{.t_ns = t_ns,
              .latitude_deg = valueAt<std::int32_t>(payload, 8) / 1e7,
              .longitude_deg = valueAt<std::int32_t>(payload, 12) / 1e7,
              .height_m = metres(0),
              .sigma_horizontal_m = metres(1),
              .sigma_vertical_m = metres(2),
              .hdop = hundredths(0),
              .type = *type};
  if (const unsigned count = byteAt(payload, layout.hdop_at + 9); count != UINT8_MAX) fix.satellites = count;
  const std::optional<double> speed = hundredths(2);
  const std::optional<double> course_deg = hundredths(3);
  if (speed && course_deg) fix.velocity_east_north = groundVelocity(*speed, *course_deg);
  return fix;
}

RangeSample readDistanceSensor(std::string_view payload) {
  constexpr unsigned kInvalidSignal = 1;
  const auto metres = [&](std::size_t at) { return valueAt<std::uint16_t>(payload, at) / 100.0; };
  const unsigned variance_cm2 = byteAt(payload, 13);
  return rangeWithin(bootMilliseconds(payload), byteAt(payload, 38) == kInvalidSignal ? 0 : metres(8),
                     {metres(4), metres(6)}, variance_cm2 == UINT8_MAX ? 0 : variance_cm2 / 1e4);
}

IntegratedFlow readOpticalFlowRad(std::string_view payload) {
  return {.x_rad = valueAt<float>(payload, 12),
          .y_rad = valueAt<float>(payload, 16),
          .duration_us = static_cast<double>(valueAt<std::uint32_t>(payload, 8)),
          .quality = static_cast<double>(byteAt(payload, 43)),
          .distance_m = valueAt<float>(payload, 36)};
}

std::vector<Measurement> noneOrOne(const std::optional<Measurement>& sample) {
  if (!sample) return {};
  return {*sample};
}

bool carriesSamples(MavlinkId id) {
  return id == MavlinkId::kHighresImu || id == MavlinkId::kRawImu || instanceAmong(kScaledImuIds, id) ||
         instanceAmong(kPressureIds, id) || instanceAmong(kGpsIds, id);
}

}  // namespace

std::vector<Measurement> MavlinkSensors::read(const MavlinkMessage& message, Reporter& reporter) {
  if (!isFromOurVehicle(message)) return {};
  const Grade grade = message.id == MavlinkId::kHighresImu ? Grade::kHighres
                      : message.id == MavlinkId::kRawImu   ? Grade::kRaw
                                                           : Grade::kScaled;
  std::vector<Measurement> fresh;
  for (Measurement& sample : samplesIn(message, reporter)) {
    Lane& lane = lanes_.at(sample.sensor);
    if (grade < lane.grade) continue;
    // An autopilot repeats its last fix until the next, and a ground station with two links logs each twice.
    if (lane.last_ns == sample.time()) {
      reporter.rejected(sample.sensor, "repeated", "");
    } else {
      lane = {grade, sample.time()};
      fresh.push_back(std::move(sample));
    }
  }
  return fresh;
}

/// A gimbal may send IMU samples too, so the component whose heartbeat is an autopilot's is preferred. Range and
/// flow sensors may be components with clocks of their own, so their messages never choose the vehicle.
bool MavlinkSensors::isFromOurVehicle(const MavlinkMessage& message) {
  if (message.id == MavlinkId::kDistanceSensor || message.id == MavlinkId::kOpticalFlowRad) {
    return (system_ == 0 || message.sender.system == system_) &&
           (!component_ || component_ == message.sender.component);
  }
  const bool is_autopilot = autopilotOf(message) != Autopilot::kNone;
  if (!is_autopilot && !carriesSamples(message.id)) return false;
  if (system_ == 0) system_ = message.sender.system;
  if (message.sender.system != system_) return false;
  if (component_ != message.sender.component && (is_autopilot || !component_)) {
    component_ = message.sender.component;
    lanes_ = {};
    ground_ = {};
  }
  return component_ == message.sender.component;
}

std::vector<Measurement> MavlinkSensors::samplesIn(const MavlinkMessage& message, Reporter& reporter) {
  const std::string_view payload = message.payload;
  if (const std::optional<int> instance = instanceAmong(kScaledImuIds, message.id)) {
    return readScaledImu(payload, 4, bootMilliseconds(payload), *instance);
  }
  if (const std::optional<int> instance = instanceAmong(kPressureIds, message.id)) {
    return {readScaledPressure(payload, *instance)};
  }
  if (message.id == MavlinkId::kDistanceSensor) {
    if (byteAt(payload, 12) != kFacingDown) {
      reporter.rejected(autopilotSensorId(AutopilotSensor::kRange, 0), "not_facing_down", "");
      return {};
    }
    return noneOrOne(ground_.addRange(byteAt(payload, 11), readDistanceSensor(payload)));
  }
  const std::optional<TimeNs> t_ns = fromMicroseconds(valueAt<std::uint64_t>(payload, 0));
  if (!t_ns) return {};
  if (message.id == MavlinkId::kOpticalFlowRad) {
    return noneOrOne(ground_.addFlow(byteAt(payload, 42), *t_ns, readOpticalFlowRad(payload), reporter));
  }
  if (const std::optional<int> instance = instanceAmong(kGpsIds, message.id)) {
    return fixIn(payload, *t_ns, *instance, reporter);
  }
  const auto instance = static_cast<int>(byteAt(payload, message.id == MavlinkId::kRawImu ? 26 : 62));
  if (instance >= kAutopilotInstances) return {};
  if (message.id == MavlinkId::kRawImu) return readScaledImu(payload, 8, *t_ns, instance);
  if (message.id == MavlinkId::kHighresImu) return readHighresImu(payload, *t_ns, instance);
  return {};
}

std::vector<Measurement> MavlinkSensors::fixIn(std::string_view payload, TimeNs t_ns, int instance,
                                               Reporter& reporter) {
  const SensorId id = autopilotSensorId(AutopilotSensor::kGnss, instance);
  std::optional<GnssFix> fix = readGps(payload, t_ns, kGpsLayouts.at(instance));
  if (!fix) {
    reporter.rejected(id, "no_fix", "");
    return {};
  }
  // Once the ellipsoidal height has been seen, a zero in it is a height like any other.
  gives_ellipsoidal_height_.at(instance) |= fix->height_m.has_value();
  if (gives_ellipsoidal_height_.at(instance)) {
    fix->height_m = fix->height_m.value_or(0);
  } else {
    fix->height_m = 1e-3 * valueAt<std::int32_t>(payload, 16);
    if (!std::exchange(has_warned_of_height_, true)) {
      reporter.event({.kind = Event::Kind::kWarning,
                      .message = "the autopilot gives no ellipsoidal height, so its heights are above sea level"});
    }
  }
  return {{id, *fix}};
}

MavlinkId messageCarrying(AutopilotSensor kind, int instance, Autopilot autopilot) {
  if (kind == AutopilotSensor::kGnss) return kGpsIds.at(instance);
  if (kind == AutopilotSensor::kBarometer) return kPressureIds.at(instance);
  if (kind == AutopilotSensor::kRange) return MavlinkId::kDistanceSensor;
  if (kind == AutopilotSensor::kFlow) return MavlinkId::kOpticalFlowRad;
  if (instance > 0) return kScaledImuIds.at(instance);
  return autopilot == Autopilot::kPx4 ? MavlinkId::kHighresImu : MavlinkId::kRawImu;
}

}  // namespace reckon
