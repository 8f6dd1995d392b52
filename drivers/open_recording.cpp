#include "drivers/open_recording.h"

#include <algorithm>
#include <array>
#include <utility>

#include <fmt/format.h>

#include "drivers/autopilot/dataflash.h"
#include "drivers/autopilot/tlog.h"
#include "drivers/autopilot/ulog.h"
#include "drivers/can/candump_log.h"
#include "drivers/folder/euroc_folder.h"
#include "drivers/folder/kitti_folder.h"
#include "drivers/folder/plain_tables.h"
#include "drivers/folder/tum_file.h"
#include "drivers/folder/tum_folder.h"
#include "drivers/gnss/receiver_log.h"
#include "drivers/gnss/rtklib_solution.h"
#include "drivers/input_file.h"
#include "drivers/ros/bag.h"
#include "drivers/ros/bag_source.h"
#include "drivers/wire/recording_source.h"

namespace reckon {
namespace {

struct FolderFormat {
  std::string_view description;
  FolderListing (*list)(const std::filesystem::path&);
};

constexpr std::array<FolderFormat, 4> kFolderFormats = {{
    {"a EuRoC folder (mav0/NAME/data.csv and sensor.yaml)", listEurocFolder},
    {"KITTI raw (image_00, image_01, oxts)", listKittiRawFolder},
    {"KITTI odometry (image_0, image_1, times.txt, calib.txt)", listKittiOdometryFolder},
    {"TUM RGB-D (rgb.txt, depth.txt)", listTumFolder},
}};

/// A format that is one file, or a folder of such files, as a ROS 2 bag is.
struct FileFormat {
  std::string_view description;
  /// `head` is the file's first kHeadBytes, or all of a shorter one. It is empty only if `path` is a folder.
  bool (*recognise)(const std::filesystem::path& path, std::string_view head);
  std::unique_ptr<Source> (*open)(const std::filesystem::path& path, const RecordingOptions& options);
};

constexpr std::size_t kHeadBytes = 65536;

/// The first that recognises a file opens it, so formats with a magic number come before those without.
const std::initializer_list<FileFormat> kFileFormats = {
    {"a recording of reckond (MCAP), or a folder with its parts", isDaemonRecording, openDaemonRecording},
    {"a ROS 1 bag; a ROS 2 bag (SQLite or MCAP), or its folder", ros::isBag, ros::openBag},
    {"a PX4 log (ULog)", isUlog, openUlog},
    {"an ArduPilot log (DataFlash)", isDataFlashLog, openDataFlashLog},
    {"a solution of RTKLIB (.pos)", isRtklibSolution, openRtklibSolution},
    {"a TUM trajectory (seconds, x y z, quaternion x y z w)", isTumFile, openTumFile},
    {"a MAVLink telemetry log (tlog)", isTlog, openTlog},
    {"a CAN log (candump -l)", isCandumpLog, openCandumpLog},
    {"a GNSS receiver's output (NMEA 0183, UBX, or gpsd's JSON)", isReceiverLog, openReceiverLog},
};

std::string knownFormats() {
  std::string formats = "These are known:";
  for (const FolderFormat& format : kFolderFormats) formats += fmt::format("\n  {}", format.description);
  for (const FileFormat& format : kFileFormats) formats += fmt::format("\n  {}", format.description);
  return formats + "\n  a CSV file, or a folder of them, with a header that names a sensor's columns";
}

/// Empty for a folder.
std::string readHead(const std::filesystem::path& path) {
  if (std::filesystem::is_directory(path)) return {};
  const auto refusal = [&](std::string_view cause) { return InputError(fmt::format("{}: {}", path.string(), cause)); };
  if (!std::filesystem::is_regular_file(path)) throw refusal("is neither a file nor a folder; save it to a file first");
  std::ifstream file = openInputFile(path);
  std::string head(kHeadBytes, '\0');
  head.resize(file.read(head.data(), kHeadBytes).gcount());
  if (head.empty()) throw refusal("is empty, and so not a recording in a known format. " + knownFormats());
  return head;
}

/// The one recording among `folders`, if there is any.
std::optional<FolderListing> recogniseAmong(const std::vector<std::filesystem::path>& folders) {
  constexpr std::size_t kMaxNamed = 5;
  std::optional<FolderListing> recording;
  std::vector<std::string> found;
  for (const std::filesystem::path& folder : folders) {
    for (const FolderFormat& format : kFolderFormats) {
      FolderListing listing = format.list(folder);
      if (listing.sensors.empty()) continue;
      recording = std::move(listing);
      found.push_back(folder.string());
      break;
    }
  }
  if (found.size() <= 1) return recording;
  throw InputError(fmt::format("there are {} recordings here; name one, such as {}", found.size(),
                               fmt::join(std::span(found).first(std::min(found.size(), kMaxNamed)), " or ")));
}

}  // namespace

std::unique_ptr<Source> openRecording(const std::filesystem::path& path, const RecordingOptions& options) {
  constexpr int kMaxDepth = 2;  // KITTI raw unpacks to DAY/DRIVE.
  if (std::error_code error; !std::filesystem::exists(std::filesystem::status(path, error))) {
    throw InputError(fmt::format("{}: cannot be opened: {}", path.string(), error.message()));
  }
  std::vector<std::filesystem::path> folders = {path};
  if (const std::optional<FolderListing> listing = recogniseAmong(folders)) return openFolder(*listing, options);
  const std::string head = readHead(path);
  for (const FileFormat& format : kFileFormats) {
    if (format.recognise(path, head)) return format.open(path, options);
  }
  for (int depth = 1; depth <= kMaxDepth; ++depth) {
    for (const std::filesystem::path& parent : std::exchange(folders, {})) {
      std::ranges::move(subfolders(parent), std::back_inserter(folders));
    }
    if (const std::optional<FolderListing> listing = recogniseAmong(folders)) return openFolder(*listing, options);
  }
  if (std::unique_ptr<Source> tables = openPlainTables(path, options)) return tables;
  throw InputError(fmt::format("{}: is not a recording in a known format. {}", path.string(), knownFormats()));
}

}  // namespace reckon
