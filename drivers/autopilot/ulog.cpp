#include "drivers/autopilot/ulog.h"

#include <algorithm>
#include <cmath>

#include "drivers/autopilot/autopilot_sensors.h"
#include "drivers/autopilot/ground_sensors.h"
#include "drivers/autopilot/ulog_parser.h"
#include "drivers/device/log_source.h"
#include "estimator/geodesy/atmosphere.h"

namespace reckon {
namespace {

std::optional<Vector3> ulogVector(const UlogRecord& record, std::string_view name, double unit) {
  const std::optional<double> x = record.number(name, 0);
  const std::optional<double> y = record.number(name, 1);
  const std::optional<double> z = record.number(name, 2);
  if (!x || !y || !z) return std::nullopt;
  return fromForwardRightDown(unit * *x, unit * *y, unit * *z);
}

struct UlogSpelling {
  std::string_view name;
  double values_in_a_unit = 1;
};

/// A field that PX4 has renamed, and perhaps rescaled.
std::optional<double> ulogNumber(const UlogRecord& record, std::initializer_list<UlogSpelling> spellings) {
  for (const auto& [name, values_in_a_unit] : spellings) {
    if (const std::optional<double> value = record.number(name)) return *value / values_in_a_unit;
  }
  return std::nullopt;
}

std::optional<Reading> readUlogImu(const UlogRecord& record, TimeNs t_ns) {
  const std::optional<Vector3> gyro = ulogVector(record, "gyro_rad", 1);
  const std::optional<Vector3> accel = ulogVector(record, "accelerometer_m_s2", 1);
  if (!gyro || !accel) return std::nullopt;
  return ImuSample{t_ns, *gyro, *accel};
}

std::optional<Reading> readUlogBarometer(const UlogRecord& record, TimeNs t_ns) {
  std::optional<double> pressure_pa = record.number("baro_pressure_pa");
  const std::optional<double> height_m = record.number("baro_alt_meter");
  if (!pressure_pa && height_m) pressure_pa = atmosphere::pressurePa(*height_m);
  if (!pressure_pa) return std::nullopt;
  return BarometerSample{t_ns, *pressure_pa, ulogNumber(record, {{"ambient_temperature"}, {"baro_temp_celcius"}})};
}

std::optional<Reading> readUlogMagnetometer(const UlogRecord& record, TimeNs t_ns) {
  const std::optional<Vector3> field_ut = ulogVector(record, "magnetometer_ga", kMicroteslaInAGauss);
  if (!field_ut) return std::nullopt;
  return MagnetometerSample{t_ns, *field_ut};
}

std::optional<Reading> readUlogFix(const UlogRecord& record, TimeNs t_ns) {
  const std::optional<GnssFix::Type> type = autopilotFixType(record.number("fix_type").value_or(0));
  const std::optional<double> latitude_deg = ulogNumber(record, {{"latitude"}, {"latitude_deg"}, {"lat", 1e7}});
  const std::optional<double> longitude_deg = ulogNumber(record, {{"longitude"}, {"longitude_deg"}, {"lon", 1e7}});
  if (!type || !latitude_deg || !longitude_deg) return std::nullopt;
  GnssFix fix{
      .t_ns = t_ns,
      .latitude_deg = *latitude_deg,
      .longitude_deg = *longitude_deg,
      .height_m = ulogNumber(record, {{"altitude_ellipsoid"}, {"altitude_ellipsoid_m"}, {"alt_ellipsoid", 1e3}}),
      .sigma_horizontal_m = record.number("eph"),
      .sigma_vertical_m = record.number("epv"),
      .hdop = record.number("hdop"),
      .type = *type};
  // Simulators and some receivers leave the ellipsoidal height at zero.
  if (fix.height_m.value_or(0) == 0)
    fix.height_m = ulogNumber(record, {{"altitude_msl"}, {"altitude_msl_m"}, {"alt", 1e3}});
  if (const double used = record.number("satellites_used").value_or(0); used > 0 && used < UINT8_MAX) {
    fix.satellites = static_cast<int>(used);
  }
  const std::optional<double> east = ulogNumber(record, {{"vel_east"}, {"vel_e_m_s"}});
  const std::optional<double> north = ulogNumber(record, {{"vel_north"}, {"vel_n_m_s"}});
  const std::optional<double> down = ulogNumber(record, {{"vel_down"}, {"vel_d_m_s"}});
  if (east && north && down && record.number("vel_ned_valid") != 0.0) {
    fix.velocity_east_north = Vector2(*east, *north);
    fix.velocity_up = -*down;
  }
  return fix;
}

struct UlogTopic {
  std::string_view name;
  AutopilotSensor kind;
  std::optional<Reading> (*read)(const UlogRecord& record, TimeNs t_ns);
  std::string_view prefix = {};
  /// Before 1.8, sensor_combined also repeats the newest sample of slower sensors. This field says how old that is.
  std::string_view relative_stamp = {};
  bool has_sample_stamp = false;  ///< Whether timestamp_sample, which PX4 corrects for the delay, is to be taken.
};

constexpr auto kUlogTopics = std::to_array<UlogTopic>({
    {"sensor_combined", AutopilotSensor::kImu, readUlogImu},
    {"sensor_combined", AutopilotSensor::kBarometer, readUlogBarometer, "", "baro_timestamp_relative"},
    {"sensor_combined", AutopilotSensor::kMagnetometer, readUlogMagnetometer, "", "magnetometer_timestamp_relative"},
    {"vehicle_gnss", AutopilotSensor::kGnss, readUlogFix, "receiver.", "", true},
    {"vehicle_gps_position", AutopilotSensor::kGnss, readUlogFix},
    {"vehicle_air_data", AutopilotSensor::kBarometer, readUlogBarometer},
    {"vehicle_magnetometer", AutopilotSensor::kMagnetometer, readUlogMagnetometer},
});

std::optional<TimeNs> ulogStamp(const UlogRecord& record, std::string_view name) {
  constexpr double kLargestStampUs = 4e15;
  const double t_us = record.number(name).value_or(-1);
  return t_us >= 0 && t_us < kLargestStampUs ? std::optional<TimeNs>(std::llround(t_us) * 1000) : std::nullopt;
}

/// When it was measured, if the record says so, and else when it was published.
std::optional<TimeNs> ulogSampleStamp(const UlogRecord& record) {
  const std::optional<TimeNs> t_ns = ulogStamp(record, "timestamp_sample");
  return t_ns.value_or(0) != 0 ? t_ns : ulogStamp(record, "timestamp");
}

std::optional<RangeSample> readUlogRange(const UlogRecord& record, TimeNs t_ns) {
  const std::optional<double> distance_m = record.number("current_distance");
  if (!distance_m) return std::nullopt;
  return rangeWithin(t_ns, record.number("signal_quality") == 0.0 ? 0 : *distance_m,
                     {record.number("min_distance").value_or(0), record.number("max_distance").value_or(0)},
                     ulogNumber(record, {{"variance"}, {"covariance"}}).value_or(0));
}

std::optional<IntegratedFlow> readUlogFlow(const UlogRecord& record) {
  const std::optional<double> x_rad = ulogNumber(record, {{"pixel_flow"}, {"pixel_flow_x_integral"}});
  std::optional<double> y_rad = record.number("pixel_flow", 1);
  if (!y_rad) y_rad = record.number("pixel_flow_y_integral");
  const std::optional<double> duration_us = ulogNumber(record, {{"integration_timespan_us"}, {"integration_timespan"}});
  const std::optional<double> quality = record.number("quality");
  if (!x_rad || !y_rad || !duration_us || !quality) return std::nullopt;
  const bool has_distance = record.number("distance_available") != 0.0;
  return IntegratedFlow{*x_rad, *y_rad, *duration_us, *quality,
                        has_distance ? ulogNumber(record, {{"distance_m"}, {"ground_distance_m"}}).value_or(0) : 0};
}

/// From the worst to the best. PX4 makes the last from the second, and turns it to the body's frame.
constexpr std::array<std::string_view, 3> kUlogFlowTopics = {"optical_flow", "sensor_optical_flow",
                                                             "vehicle_optical_flow"};

/// Only the best of the flow topics is read. The first pass finds its index, `best_flow`, for the later ones.
class UlogPass final : public BinaryLogPass {
 public:
  UlogPass(const std::filesystem::path& file, std::shared_ptr<std::size_t> best_flow)
      : BinaryLogPass(file), best_flow_(std::move(best_flow)) {}

 private:
  void parse(std::string_view bytes, bool is_last, Feed& feed) override {
    parser_.add(bytes);
    if (is_last) parser_.finish();
    while (const std::optional<UlogRecord> record = parser_.next(feed)) {
      for (const UlogTopic& topic : kUlogTopics) {
        if (topic.name == record->topic && record->instance < kAutopilotInstances) feedSample(topic, *record, feed);
      }
      feedRangeOrFlow(*record, feed);
    }
  }

  void feedSample(const UlogTopic& topic, UlogRecord record, Feed& feed) {
    const SensorId id = autopilotSensorId(topic.kind, record.instance);
    std::optional<TimeNs> t_ns = topic.has_sample_stamp ? ulogSampleStamp(record) : ulogStamp(record, "timestamp");
    if (!t_ns) return feed.rejected(id, "wild_stamp", std::string(record.topic) + ": no clock reads that");
    if (!topic.relative_stamp.empty()) {
      const double relative_us = record.number(topic.relative_stamp).value_or(INT32_MAX);
      if (!(std::abs(relative_us) < INT32_MAX)) return;  // There is no sample.
      *t_ns += 1000 * std::llround(relative_us);
      if (std::exchange(repeated_ns_.at(id), t_ns) == t_ns) return;
    }
    record.prefix = topic.prefix;
    if (std::optional<Reading> reading = topic.read(record, *t_ns)) {
      feed.push({id, std::move(*reading)});
    } else {
      feed.rejected(id, topic.kind == AutopilotSensor::kGnss ? "no_fix" : "missing_field", "");
    }
  }

  bool isBestFlow(std::string_view topic) {
    const auto index = static_cast<std::size_t>(std::ranges::find(kUlogFlowTopics, topic) - kUlogFlowTopics.begin());
    if (index == kUlogFlowTopics.size()) return false;
    *best_flow_ = std::max(*best_flow_, index);
    return index == *best_flow_;
  }

  void feedRangeOrFlow(const UlogRecord& record, Feed& feed) {
    const bool is_range = record.topic == "distance_sensor";
    if (!is_range && !isBestFlow(record.topic)) return;
    const SensorId first_id = autopilotSensorId(is_range ? AutopilotSensor::kRange : AutopilotSensor::kFlow, 0);
    if (is_range && record.number("orientation") != double{kFacingDown})
      return feed.rejected(first_id, "not_facing_down", "");
    const std::optional<TimeNs> t_ns = ulogSampleStamp(record);
    if (!t_ns) return feed.rejected(first_id, "wild_stamp", std::string(record.topic) + ": no clock reads that");
    std::optional<Measurement> sample;
    if (const std::optional<RangeSample> range = readUlogRange(record, *t_ns)) {
      sample = ground_.addRange(record.instance, *range);
    } else if (const std::optional<IntegratedFlow> flow = readUlogFlow(record)) {
      sample = ground_.addFlow(record.instance, *t_ns, *flow, feed);
    } else {
      feed.rejected(first_id, "missing_field", std::string(record.topic) + ": a field that is needed is missing");
    }
    if (sample) feed.push(std::move(*sample));
  }

  UlogParser parser_;
  std::array<std::optional<TimeNs>, kAutopilotSensors> repeated_ns_;
  GroundSensors ground_;
  std::shared_ptr<std::size_t> best_flow_;
};

}  // namespace

bool isUlog(const std::filesystem::path& /*file*/, std::string_view head) { return head.starts_with(kUlogMagic); }

std::unique_ptr<Source> openUlog(const std::filesystem::path& file, const RecordingOptions& options) {
  const auto best_flow = std::make_shared<std::size_t>(0);
  return openStreamLog({.file = file,
                        .sensors = autopilotSensors(),
                        .start_pass = [&] { return std::make_unique<UlogPass>(file, best_flow); }},
                       options);
}

}  // namespace reckon
