#include <cstdint>
#include <functional>
#include <numeric>
#include <string>
#include <vector>

#include <boost/algorithm/string/finder.hpp>
#include <boost/algorithm/string/iter_find.hpp>
#include <fmt/core.h>

#include "daemon/config/configuration.h"
#include "daemon/service/device_threads.h"
#include "daemon/service/input.h"
#include "drivers/autopilot/mavlink.h"
#include "drivers/image/image_file.h"
#include "drivers/open_recording.h"
#include "drivers/trajectory/trajectory_file.h"
#include "tests/fuzz/targets.h"
#include "tests/support/temporary_directory.h"

namespace reckon::fuzz {
namespace {

constexpr std::string_view kPieceEnd = "\n--\n";
constexpr std::string_view kFixtures = RECKON_SOURCE_DIR "/tests/drivers/fixtures/";

std::filesystem::path save(const std::filesystem::path& name, std::string_view content) {
  static const TemporaryDirectory folder;
  return folder.write(name, content);
}

void readAll(const std::filesystem::path& path, const RecordingOptions& options = {.need_calibration = false}) {
  const std::unique_ptr<Source> source = openRecording(path, options);
  Reporter nobody;
  do {
    while (source->nextChange(nobody)) {
    }
  } while (source->next(nobody));
}

/// Gives each piece its checksum, which a fuzzer would seldom hit. One that begins with `!` is passed on as it is.
std::string framed(std::string_view input, std::string_view end, std::string (*frame)(const std::string&)) {
  std::vector<std::string> pieces;
  boost::iter_split(pieces, input, boost::first_finder(end));
  std::string stream;
  for (const std::string& piece : pieces) stream += piece.starts_with('!') ? piece.substr(1) : frame(piece);
  return stream;
}

std::string nmeaSentence(const std::string& body) {
  return fmt::format("${}*{:02X}\r\n", body, std::accumulate(body.begin(), body.end(), 0U, std::bit_xor()) % 256);
}

/// From a class, an id and a payload.
std::string ubxFrame(const std::string& piece) {
  if (piece.size() < 2) return {};
  const std::size_t length = piece.size() - 2;
  const std::string body =
      piece.substr(0, 2) + static_cast<char>(length % 256) + static_cast<char>(length / 256) + piece.substr(2);
  std::uint8_t sum = 0;
  std::uint8_t sum_of_sums = 0;
  for (const char byte : body) {
    sum += byte;
    sum_of_sums += sum;
  }
  return "\xB5\x62" + body + static_cast<char>(sum) + static_cast<char>(sum_of_sums);
}

/// From a stamp of eight bytes, a system, a message's id and a payload.
std::string tlogRecord(const std::string& piece) {
  if (piece.size() < 11) return {};
  const std::string payload = piece.substr(10, 255);
  const auto id = static_cast<MavlinkId>(static_cast<std::uint8_t>(piece[9]));
  return piece.substr(0, 8) + encodeMavlink({id, {static_cast<std::uint8_t>(piece[8]), 1}, payload}, 0);
}

void readCan(const std::filesystem::path& log, const std::filesystem::path& dbc_file) {
  RecordingOptions options;
  options.calibration.set("wheel0.dbc=" + dbc_file.string());
  readAll(log, options);
}

}  // namespace

void nmea(std::string_view lines) { anyRecording(framed(lines, "\n", nmeaSentence)); }

void ubx(std::string_view pieces) { anyRecording(framed(pieces, kPieceEnd, ubxFrame)); }

void mavlink(std::string_view pieces) { anyRecording(framed(pieces, kPieceEnd, tlogRecord)); }

void anyRecording(std::string_view file) { readAll(save("recording", file)); }

void candump(std::string_view file) { readCan(save("candump.log", file), std::string(kFixtures) + "0.1.dbc"); }

void dbc(std::string_view file) {
  readCan(save("candump.log", "(1.00) can0 100#E803E80310002080\n(1.02) can0 100##0FF01FF7F00801020304050607080\n"),
          save("bus.dbc", file));
}

/// The first line is the sensor's folder, which gives its type.
void table(std::string_view file) {
  for (const char* sensor : {"imu0", "gnss0", "wheel0", "baro0", "mag0", "odom0", "fix0", "cam0"}) {
    if (!file.starts_with(sensor)) continue;
    const std::filesystem::path folder = std::filesystem::path(sensor) / "mav0" / sensor;
    save(folder / "sensor.yaml", "rate_hz: 10");
    readAll(save(folder / "data.csv", file.substr(file.find('\n') + 1)).parent_path().parent_path());
  }
}

void trajectory(std::string_view file) {
  Reporter nobody;
  readTrajectory(save("trajectory", file), nobody);
}

void image(std::string_view file) { decodeImage({reinterpret_cast<const std::uint8_t*>(file.data()), file.size()}); }

void settings(std::string_view file) {
  const Configuration configuration = loadConfiguration({.file = save("rig.yaml", file)});
  SensorTable sensors;
  sensors.configure({}, ownSensors(configuration));
  planDevices(sensors);
  chooseStages(sensors.rig(), configuration.pipeline);
}

}  // namespace reckon::fuzz
