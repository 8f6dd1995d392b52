#include "drivers/folder/kitti_folder.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "drivers/calibration/kitti_calibration.h"
#include "drivers/calibration/sensor_settings.h"
#include "drivers/text/words.h"

namespace reckon {
namespace {

/// Columns of an oxts packet, as its dataformat.txt lists them.
enum OxtsColumn : std::size_t {
  kLatitude = 0,
  kLongitude = 1,
  kAltitude = 2,
  kVelocityNorth = 6,
  kVelocityEast = 7,
  kVelocityUp = 10,
  kAccelerationX = 11,
  kAngularRateX = 17,
  kPositionAccuracy = 23,
  kSatellites = 26,
  kOxtsColumns = 30,
};

/// "2011-09-26 13:04:32.351950336", taken as UTC.
TimeNs kittiRawTime(const TableReader& row) {
  const std::string text = fmt::format("{} {}", row.cell(0), row.cell(1));
  const std::optional<TimeNs> t_ns = parseUtc(text);
  if (!t_ns) {
    row.refuse("malformed_row", fmt::format("'{}' is not a time like 2011-09-26 13:04:32.35", excerpt(trimmed(text))));
  }
  return *t_ns;
}

using TimeParser = TimeNs (*)(const TableReader&);

/// From the median of the first steps, to the nearest hertz; 0 if there is none.
double measuredRateHz(const std::filesystem::path& table, TimeParser time_of) {
  constexpr std::size_t kSteps = 50;
  std::vector<TimeNs> steps_ns;
  std::optional<TimeNs> previous_ns;
  for (TableReader row(table); steps_ns.size() < kSteps;) {
    try {
      if (!row.next()) break;
      const TimeNs t_ns = time_of(row);
      if (previous_ns && t_ns > *previous_ns) steps_ns.push_back(t_ns - *previous_ns);
      previous_ns = t_ns;
    } catch (const RowError&) {
      previous_ns.reset();
    }
  }
  std::ranges::sort(steps_ns);
  return steps_ns.empty() ? 0 : std::round(1 / toSeconds(steps_ns[steps_ns.size() / 2]));
}

/// The packet that belongs to a row of oxts/timestamps.txt.
TableReader oxtsPacket(const TableReader& row) {
  const std::filesystem::path file =
      row.lines().file().parent_path() / "data" / fmt::format("{:010}.txt", row.rowIndex());
  try {
    TableReader packet(file);
    if (!packet.next()) throw InputError(file.string() + ": holds no numbers");
    packet.expectCells(kOxtsColumns, kOxtsColumns);
    return packet;
  } catch (const InputError& error) {
    row.refuse("malformed_row", error.what());
  }
}

LoggedSample parseOxtsFix(const TableReader& row) {
  constexpr double kMostSatellites = 255;
  const TableReader packet = oxtsPacket(row);
  const double sigma_m = packet.number(kPositionAccuracy, "pos_accuracy");
  GnssFix fix{.t_ns = kittiRawTime(row),
              .latitude_deg = packet.number(kLatitude, "lat"),
              .longitude_deg = packet.number(kLongitude, "lon"),
              .height_m = packet.number(kAltitude, "alt"),
              .sigma_horizontal_m = sigma_m,
              .sigma_vertical_m = sigma_m,
              .velocity_east_north = Vector2(packet.number(kVelocityEast, "ve"), packet.number(kVelocityNorth, "vn")),
              .velocity_up = packet.number(kVelocityUp, "vu")};
  // KITTI writes -1 in packets that it interpolated.
  if (const double count = packet.number(kSatellites, "numsats"); count >= 0 && count <= kMostSatellites) {
    fix.satellites = static_cast<int>(count);
  }
  return {fix};
}

LoggedSample parseOxtsImu(const TableReader& row) {
  const TableReader packet = oxtsPacket(row);
  ImuSample sample{kittiRawTime(row)};
  for (int axis = 0; axis < 3; ++axis) {
    sample.gyro[axis] = packet.number(kAngularRateX + axis, "angular rate");
    sample.accel[axis] = packet.number(kAccelerationX + axis, "acceleration");
  }
  return {sample};
}

/// `calibrate_own` applies the recording's calibration.
FolderListing::Entry kittiEntry(const SensorLog& log, TimeParser time_of,
                                const std::function<void(SensorLog&)>& calibrate_own) {
  const auto calibrate = [=](SensorLog& opened, const Settings& overrides) {
    opened.sensor.rate_hz = measuredRateHz(opened.table, time_of);
    try {
      calibrate_own(opened);
    } catch (const InputError&) {
      if (overrides.find("intrinsics") == nullptr) throw;
    }
    configureSensor(overrides, opened.sensor);
  };
  return {log.sensor.name, [log] { return log; }, calibrate};
}

/// Row n of `table` gives the time of the image that `images` holds as n, in `digits` digits.
SensorLog kittiCameraLog(int number, const std::filesystem::path& table, TimeParser time_of,
                         const std::filesystem::path& images, int digits) {
  const auto parse = [=](const TableReader& row) {
    return LoggedSample{Image{time_of(row)}, images / fmt::format("{:0{}}.png", row.rowIndex(), digits)};
  };
  return {{fmt::format("cam{}", number % 2), CameraSpec()}, table, parse};
}

/// KITTI's numbers for the cameras that we take.
std::vector<int> kittiCameraNumbers(const std::function<std::filesystem::path(int)>& folder_of) {
  std::vector<int> numbers;
  for (const int number : {0, 1, 2, 3}) {
    if (number == 2 && !numbers.empty()) break;
    if (isPresent(folder_of(number))) numbers.push_back(number);
  }
  return numbers;
}

}  // namespace

FolderListing listKittiRawFolder(const std::filesystem::path& drive) {
  constexpr int kDigits = 10;
  const auto folder_of = [&](int number) { return drive / fmt::format("image_{:02}", number); };
  const std::filesystem::path day = isPresent(drive / "calib_cam_to_cam.txt") ? drive : drive / "..";
  FolderListing listing;
  for (const int number : kittiCameraNumbers(folder_of)) {
    const std::filesystem::path folder = folder_of(number);
    const auto calibrate = [=](SensorLog& log) {
      calibrateKittiRawCamera(day, number, firstImage(log).value_or(FirstImage()).size, log.sensor);
    };
    listing.sensors.push_back(
        kittiEntry(kittiCameraLog(number, folder / "timestamps.txt", kittiRawTime, folder / "data", kDigits),
                   kittiRawTime, calibrate));
  }
  if (isPresent(drive / "oxts")) {
    const std::filesystem::path table = drive / "oxts" / "timestamps.txt";
    const auto is_the_body = [](SensorLog& /*log*/) {};
    listing.sensors.push_back(kittiEntry({{"gnss0", GnssSpec()}, table, parseOxtsFix}, kittiRawTime, is_the_body));
    listing.sensors.push_back(kittiEntry({{"imu0", ImuSpec()}, table, parseOxtsImu}, kittiRawTime, is_the_body));
  }
  return listing;
}

FolderListing listKittiOdometryFolder(const std::filesystem::path& sequence) {
  constexpr int kDigits = 6;
  const TimeParser time_of = [](const TableReader& row) { return row.seconds(0); };
  const auto folder_of = [&](int number) { return sequence / fmt::format("image_{}", number); };
  FolderListing listing;
  for (const int number : kittiCameraNumbers(folder_of)) {
    const std::filesystem::path images = folder_of(number);
    const auto calibrate = [=](SensorLog& log) {
      const std::optional<FirstImage> image = firstImage(log);
      if (!image) throw InputError(images.string() + ": holds no readable image, such as 000000.png");
      calibrateKittiOdometryCamera(sequence / "calib.txt", number, image->size, log.sensor);
    };
    listing.sensors.push_back(
        kittiEntry(kittiCameraLog(number, sequence / "times.txt", time_of, images, kDigits), time_of, calibrate));
  }
  return listing;
}

}  // namespace reckon
