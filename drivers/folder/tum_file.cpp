#include "drivers/folder/tum_file.h"

#include "drivers/calibration/sensor_settings.h"
#include "drivers/folder/folder_source.h"
#include "drivers/trajectory/pose_cells.h"

namespace reckon {
namespace {

StampedPose parseTumRow(const TableReader& row) {
  constexpr std::size_t kCells = 8;
  row.expectCells(kCells, kCells);
  return {row.seconds(0), poseFromCells(row, QuaternionOrder::kWLast)};
}

Sensor tumSensor(const Settings& sensors) {
  for (const Settings& section : sensors.children) {
    std::optional<SensorSpec> spec = declaredSpec(section);
    if (!spec) spec = specOfName(section.key);
    if (spec && (std::holds_alternative<OdometrySpec>(*spec) || std::holds_alternative<PoseFixSpec>(*spec))) {
      return {section.key, *spec};
    }
  }
  return {defaultName(OdometrySpec(), 0), OdometrySpec()};
}

}  // namespace

bool isTumFile(const std::filesystem::path& file, std::string_view head) {
  constexpr int kRowsTried = 9;
  if (head.empty()) return false;
  int good_less_bad = 0;
  TableReader row(file);
  for (int tried = 0; tried < kRowsTried; ++tried) {
    try {
      if (!row.next()) break;
      parseTumRow(row);
      ++good_less_bad;
    } catch (const RowError&) {
      --good_less_bad;
    }
  }
  return good_less_bad > 0;
}

std::unique_ptr<Source> openTumFile(const std::filesystem::path& file, const RecordingOptions& options) {
  const Sensor sensor = tumSensor(options.calibration);
  const auto parse = [is_fix = std::holds_alternative<PoseFixSpec>(sensor.spec)](const TableReader& row) {
    const auto [t_ns, pose] = parseTumRow(row);
    if (is_fix) return LoggedSample{PoseFix{t_ns, pose.translation, pose.rotation}};
    return LoggedSample{OdometrySample{t_ns, pose}};
  };
  FolderListing listing;
  listing.sensors.push_back(
      {sensor.name,
       [&] {
         return SensorLog{sensor, file, parse};
       },
       [](SensorLog& log, const Settings& overrides) { configureSensor(overrides, log.sensor); }});
  return openFolder(listing, options);
}

}  // namespace reckon
