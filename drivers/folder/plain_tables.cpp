#include "drivers/folder/plain_tables.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <utility>

#include <boost/algorithm/string/case_conv.hpp>
#include <fmt/core.h>

#include "drivers/device/imu_pairing.h"
#include "drivers/device/log_source.h"
#include "drivers/device_units.h"
#include "drivers/folder/column_layout.h"
#include "drivers/folder/euroc_rows.h"
#include "drivers/text/words.h"

namespace reckon {
namespace {

namespace fs = std::filesystem;

/// What some columns of a table give. The two parts of an IMU are often in files of their own.
enum class Part { kGyro, kAccel, kFix, kPressure, kField, kWheel };
constexpr std::array kParts = {Part::kGyro, Part::kAccel, Part::kFix, Part::kPressure, Part::kField, Part::kWheel};

std::vector<Sensor> plainSensors() {
  return {{"imu0", ImuSpec()},
          {"gnss0", GnssSpec()},
          {"baro0", BarometerSpec()},
          {"mag0", MagnetometerSpec()},
          {"wheel0", WheelSpec()}};
}

/// The position of its sensor in that list.
SensorId sensorOf(Part part) {
  constexpr std::array<SensorId, kParts.size()> kSensorOfPart = {0, 0, 1, 2, 3, 4};
  return kSensorOfPart.at(static_cast<std::size_t>(part));
}

bool isNamed(const fs::path& file, std::string_view word) {
  return boost::to_lower_copy(file.stem().string()).find(word) != std::string::npos;
}

constexpr std::size_t kSpeedColumn = 10;  // After a fix's own, and before its course and HDOP.

ColumnLayout layoutOfPart(Part part, const fs::path& file) {
  ColumnLayout layout = layoutOf(plainSensors().at(sensorOf(part)).spec);
  if (part == Part::kGyro) layout = {{"gyro_x", "gyro_y", "gyro_z"}, 3};
  if (part == Part::kAccel) layout = {{"accel_x", "accel_y", "accel_z"}, 3};
  if (part == Part::kFix) layout.quantities.insert(layout.quantities.end(), {"speed", "course", "hdop"});
  layout.vector = isNamed(file, "gyro")     ? "gyro"
                  : isNamed(file, "accel")  ? "accel"
                  : isNamed(file, "magnet") ? "field"
                                            : "";
  layout.is_foreign = true;
  return layout;
}

bool holdsPart(const fs::path& file, Part part) {
  bool fits = false;
  try {
    TableReader(file, [&](const std::vector<std::string>& titles) {
      Arrangement arrangement = layoutOfPart(part, file)(titles);
      fits = true;
      return arrangement;
    }).next();
  } catch (const InputError&) {
    return false;
  }
  return fits;
}

/// Loggers write each sensor in several forms. The calibrated one comes first.
std::vector<fs::path> tablesAt(const fs::path& path) {
  std::error_code error;
  if (!fs::is_directory(path, error)) return {path};
  std::vector<fs::path> files;
  for (fs::directory_iterator entry(path, error), end; !error && entry != end; entry.increment(error)) {
    const fs::path& file = entry->path();
    if (equalIgnoringCase(file.extension().string(), ".csv") && !file.filename().string().starts_with('.'))
      files.push_back(file);
  }
  std::ranges::sort(files, {}, [](const fs::path& file) {
    return std::tuple(!isNamed(file, "total"), isNamed(file, "uncalibrated"), file);
  });
  return files;
}

/// Where gravity has a file of its own, it has been taken out of the plain accelerometer's.
bool lacksGravity(const fs::path& file, const std::vector<fs::path>& files) {
  const bool has_gravity_file =
      std::ranges::any_of(files, [](const fs::path& other) { return isNamed(other, "gravity"); });
  return isNamed(file, "linear") || isNamed(file, "gravity") ||
         (has_gravity_file && equalIgnoringCase(file.stem().string(), "accelerometer"));
}

Reading readPart(const TableReader& row, Part part) {
  if (part == Part::kGyro || part == Part::kAccel) {
    const Vector3 value(row.number(1, "x"), row.number(2, "y"), row.number(3, "z"));
    return ImuSample{row.nanoseconds(0), value, value};
  }
  Reading reading = parseEurocRow(row, plainSensors().at(sensorOf(part)).spec);
  if (auto* air = std::get_if<BarometerSample>(&reading)) air->pressure_pa = airPressurePa(air->pressure_pa);
  if (auto* fix = std::get_if<GnssFix>(&reading)) {
    // Phones write a negative number for what they do not know.
    const double speed = row.optionalNumber(kSpeedColumn, "speed").value_or(-1);
    const double course_deg = row.optionalNumber(kSpeedColumn + 1, "course").value_or(-1);
    if (!fix->velocity_east_north && speed >= 0 && course_deg >= 0)
      fix->velocity_east_north = groundVelocity(speed, course_deg);
    fix->hdop = row.optionalNumber(kSpeedColumn + 2, "HDOP");
  }
  return reading;
}

struct PlainTables {
  std::vector<std::pair<Part, fs::path>> parts;
  std::vector<std::string> notices;
};

PlainTables findParts(const std::vector<fs::path>& files) {
  PlainTables found;
  for (const Part part : kParts) {
    const auto file = std::ranges::find_if(files, [&](const fs::path& each) {
      return (part != Part::kAccel || !lacksGravity(each, files)) && holdsPart(each, part);
    });
    if (file != files.end()) found.parts.emplace_back(part, *file);
  }
  for (const fs::path& file : files) {
    if (std::ranges::count(found.parts, file, &std::pair<Part, fs::path>::second) > 0) continue;
    found.notices.push_back(file.filename().string() +
                            " is passed over: its header names no sensor's columns, or another file has them too");
  }
  const auto has = [&](Part part) {
    return std::ranges::count(found.parts, part, &std::pair<Part, fs::path>::first) > 0;
  };
  if (has(Part::kGyro) != has(Part::kAccel))
    found.notices.emplace_back(
        "there is no IMU, which takes both the angular rate and the acceleration with gravity in it");
  return found;
}

class PlainTablesPass final : public LogPass {
 public:
  explicit PlainTablesPass(const PlainTables& found) : notices_(found.notices) {
    for (const auto& [part, file] : found.parts) {
      const bool is_shared = std::ranges::count(found.parts, file, &std::pair<Part, fs::path>::second) > 1;
      lanes_.push_back({part, TableReader(file, layoutOfPart(part, file)), is_shared});
    }
  }

  /// Reads a row of the table that is furthest behind.
  bool advance(Feed& feed) override {
    for (std::string& notice : std::exchange(notices_, {})) feed.event({.message = std::move(notice)});
    Lane& lane = *std::ranges::min_element(lanes_, {}, &Lane::t_ns);
    if (lane.t_ns == kEndNs) return false;
    try {
      if (lane.table.next()) {
        readRow(lane, feed);
      } else {
        lane.t_ns = kEndNs;
      }
    } catch (const RowError& error) {
      feed.rejected(sensorOf(lane.part), error.reason(), error.what());
    }
    return true;
  }

  double progress() const override { return lanes_.front().table.lines().progress(); }

 private:
  static constexpr TimeNs kEndNs = std::numeric_limits<TimeNs>::max();

  struct Lane {
    Part part;
    TableReader table;
    bool is_shared;  ///< Whether its table holds other parts too, so that a row may lack this one.
    TimeNs t_ns =
        std::numeric_limits<TimeNs>::min();  ///< The earlier of its last two stamps, so a wild one holds nothing up.
    TimeNs last_ns = std::numeric_limits<TimeNs>::min();
  };

  void readRow(Lane& lane, Feed& feed) {
    const std::string note = lane.table.takeNote();
    if (!note.empty() && !lane.is_shared)
      feed.event({.message = fmt::format("{}: {}", lane.table.lines().file().filename().string(), note)});
    if (lane.is_shared && lane.table.cell(1).empty()) return;
    Measurement sample{sensorOf(lane.part), readPart(lane.table, lane.part)};
    lane.t_ns = std::min(std::exchange(lane.last_ns, sample.time()), sample.time());
    const auto* half = std::get_if<ImuSample>(&sample.reading);
    if (half == nullptr) return feed.push(std::move(sample));
    lane.part == Part::kGyro ? pairing_.addGyro(half->t_ns, half->gyro) : pairing_.addAccel(half->t_ns, half->accel);
    while (const std::optional<ImuSample> whole = pairing_.next()) feed.push({sample.sensor, *whole});
    for (int left = pairing_.takeUnpaired(); left > 0; --left) feed.rejected(sample.sensor, "unpaired", "");
  }

  std::deque<Lane> lanes_;
  std::vector<std::string> notices_;
  ImuPairing pairing_;
};

}  // namespace

std::unique_ptr<Source> openPlainTables(const fs::path& path, const RecordingOptions& options) {
  const PlainTables found = findParts(tablesAt(path));
  if (found.parts.empty()) return nullptr;
  return openStreamLog(
      {.file = path, .sensors = plainSensors(), .start_pass = [&] { return std::make_unique<PlainTablesPass>(found); }},
      options);
}

}  // namespace reckon
