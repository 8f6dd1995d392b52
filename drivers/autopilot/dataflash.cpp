#include "drivers/autopilot/dataflash.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "drivers/autopilot/autopilot_sensors.h"
#include "drivers/autopilot/dataflash_parser.h"
#include "drivers/device/log_source.h"
#include "drivers/device_units.h"
#include "drivers/gps_time.h"

namespace reckon {
namespace {

std::optional<double> eitherField(const DataFlashRecord& record, std::string_view name, std::string_view old_name) {
  const std::optional<double> value = record.number(name);
  return value ? value : record.number(old_name);
}

std::optional<Vector3> dataFlashVector(const DataFlashRecord& record, const std::string& stem, double unit) {
  const std::optional<double> x = record.number(stem + 'X');
  const std::optional<double> y = record.number(stem + 'Y');
  const std::optional<double> z = record.number(stem + 'Z');
  if (!x || !y || !z) return std::nullopt;
  return fromForwardRightDown(unit * *x, unit * *y, unit * *z);
}

/// Since the boot. In an old GPS message TimeMS is the time of the week, and T is meant.
std::optional<TimeNs> dataFlashStamp(const DataFlashRecord& record) {
  constexpr double kLargestStampUs = 1e14;
  const double t_us = record.number("TimeUS").value_or(1000 * eitherField(record, "T", "TimeMS").value_or(-1));
  return t_us >= 0 && t_us < kLargestStampUs ? std::optional<TimeNs>(std::llround(t_us) * 1000) : std::nullopt;
}

std::optional<Reading> readDataFlashImu(const DataFlashRecord& record) {
  const std::optional<Vector3> gyro = dataFlashVector(record, "Gyr", 1);
  const std::optional<Vector3> accel = dataFlashVector(record, "Acc", 1);
  if (!gyro || !accel) return std::nullopt;
  return ImuSample{0, *gyro, *accel};
}

std::optional<Reading> readDataFlashBarometer(const DataFlashRecord& record) {
  const std::optional<double> pressure_pa = record.number("Press");
  if (!pressure_pa) return std::nullopt;
  return BarometerSample{0, *pressure_pa, record.number("Temp")};
}

std::optional<Reading> readDataFlashMagnetometer(const DataFlashRecord& record) {
  const std::optional<Vector3> field_ut = dataFlashVector(record, "Mag", 1e-3 * kMicroteslaInAGauss);
  if (!field_ut) return std::nullopt;
  return MagnetometerSample{0, *field_ut};
}

std::optional<Reading> readDataFlashFix(const DataFlashRecord& record) {
  const std::optional<GnssFix::Type> type = autopilotFixType(record.number("Status").value_or(0));
  const std::optional<double> latitude_deg = record.number("Lat");
  const std::optional<double> longitude_deg = record.number("Lng");
  if (!type || !latitude_deg || !longitude_deg) return std::nullopt;
  GnssFix fix{.latitude_deg = *latitude_deg,
              .longitude_deg = *longitude_deg,
              .height_m = record.number("Alt"),
              .hdop = record.number("HDop"),
              .type = *type};
  if (const double used = record.number("NSats").value_or(0); used > 0 && used < UINT8_MAX)
    fix.satellites = static_cast<int>(used);
  const std::optional<double> speed = record.number("Spd");
  const std::optional<double> course_deg = record.number("GCrs");
  if (speed && course_deg) fix.velocity_east_north = groundVelocity(*speed, *course_deg);
  if (const std::optional<double> down = record.number("VZ")) fix.velocity_up = -*down;
  return fix;
}

struct DataFlashSensor {
  /// Old versions have a message for each instance. Newer ones have the first alone, with the instance in the field I.
  std::array<std::string_view, kAutopilotInstances> messages;
  AutopilotSensor kind;
  std::optional<Reading> (*read)(const DataFlashRecord& record);
};

constexpr auto kDataFlashSensors = std::to_array<DataFlashSensor>({
    {{"IMU", "IMU2", "IMU3"}, AutopilotSensor::kImu, readDataFlashImu},
    {{"GPS", "GPS2", "GPS3"}, AutopilotSensor::kGnss, readDataFlashFix},
    {{"BARO", "BAR2", "BAR3"}, AutopilotSensor::kBarometer, readDataFlashBarometer},
    {{"MAG", "MAG2", "MAG3"}, AutopilotSensor::kMagnetometer, readDataFlashMagnetometer},
});

class DataFlashPass final : public BinaryLogPass {
 public:
  DataFlashPass(const std::filesystem::path& file, TimeNs boot_ns) : BinaryLogPass(file), boot_ns_(boot_ns) {}

  /// The Unix time of the boot, by the first fix with a date.
  const std::optional<TimeNs>& foundBootNs() const { return found_boot_ns_; }

 private:
  void parse(std::string_view bytes, bool is_last, Feed& feed) override {
    parser_.add(bytes);
    if (is_last) parser_.finish();
    while (const std::optional<DataFlashRecord> record = parser_.next(feed)) {
      releaseFix(&*record, feed);
      tellIfUnread(record->format->name, feed);
      for (const DataFlashSensor& sensor : kDataFlashSensors) {
        const auto* message = std::ranges::find(sensor.messages, record->format->name);
        if (message == sensor.messages.end()) continue;
        const double instance = record->number("I").value_or(message - sensor.messages.begin());
        if (instance >= 0 && instance < kAutopilotInstances)
          feedSample(sensor, static_cast<int>(instance), *record, feed);
      }
    }
    if (is_last) releaseFix(nullptr, feed);
  }

  void feedSample(const DataFlashSensor& sensor, int instance, const DataFlashRecord& record, Feed& feed) {
    const SensorId id = autopilotSensorId(sensor.kind, instance);
    const bool is_fix = sensor.kind == AutopilotSensor::kGnss;
    const std::optional<TimeNs> t_ns = dataFlashStamp(record);
    if (!t_ns) return feed.rejected(id, "wild_stamp", record.format->name + ": no clock reads that");
    std::optional<Reading> reading = sensor.read(record);
    if (!reading) return feed.rejected(id, is_fix ? "no_fix" : "missing_field", "");
    if (record.number("Health") == 0.0) return feed.rejected(id, "unhealthy", "");
    Measurement sample{id, std::move(*reading)};
    sample.setTime(boot_ns_ + *t_ns);
    if (!is_fix) return feed.push(std::move(sample));
    held_fix_ = std::move(sample);
    const std::optional<TimeNs> gps_ns = fromGpsWeek(eitherField(record, "GWk", "Week").value_or(0),
                                                     eitherField(record, "GMS", "TimeMS").value_or(0) / 1000);
    if (gps_ns && !found_boot_ns_) found_boot_ns_ = unixFromGpsTime(*gps_ns) - *t_ns;
    if (std::exchange(has_told_of_heights_, true)) return;
    feed.event({.kind = Event::Kind::kWarning, .message = "the log's heights are above sea level"});
  }

  void tellIfUnread(const std::string& name, Feed& feed) {
    if ((name != "RFND" && name != "OF") || !unread_.insert(name).second) return;
    feed.event({.message = name + " is not read. Ranges and flow come only from a tlog, or live over MAVLink"});
  }

  /// A fix's accuracy is in the message that follows it, if that is a GPA.
  void releaseFix(const DataFlashRecord* following, Feed& feed) {
    if (!held_fix_) return;
    if (following != nullptr && following->format->name.starts_with("GPA") && following->number("HAcc") > 0.0) {
      auto& fix = std::get<GnssFix>(held_fix_->reading);
      fix.sigma_horizontal_m = following->number("HAcc");
      if (following->number("VAcc") > 0.0) fix.sigma_vertical_m = following->number("VAcc");
    }
    feed.push(*std::exchange(held_fix_, std::nullopt));
  }

  DataFlashParser parser_;
  TimeNs boot_ns_;
  std::optional<TimeNs> found_boot_ns_;
  std::optional<Measurement> held_fix_;
  std::set<std::string> unread_;
  bool has_told_of_heights_ = false;
};

}  // namespace

bool isDataFlashLog(const std::filesystem::path& /*file*/, std::string_view head) { return hasDataFlashFormat(head); }

std::unique_ptr<Source> openDataFlashLog(const std::filesystem::path& file, const RecordingOptions& options) {
  DataFlashPass trial(file, 0);
  trial.skim();
  const TimeNs boot_ns = trial.foundBootNs().value_or(0);
  return openStreamLog({.file = file,
                        .sensors = autopilotSensors(),
                        .start_pass = [&] { return std::make_unique<DataFlashPass>(file, boot_ns); }},
                       options);
}

}  // namespace reckon
