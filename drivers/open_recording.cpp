#include "drivers/open_recording.h"

#include <algorithm>
#include <array>
#include <utility>

#include <fmt/format.h>

#include "drivers/folder/euroc_folder.h"
#include "drivers/folder/kitti_folder.h"

namespace reckon {
namespace {

struct FolderFormat {
  std::string_view description;
  FolderListing (*list)(const std::filesystem::path&);
};

constexpr std::array<FolderFormat, 3> kFolderFormats = {{
    {"a EuRoC folder (mav0/NAME/data.csv and sensor.yaml)", listEurocFolder},
    {"KITTI raw (image_00, image_01, oxts)", listKittiRawFolder},
    {"KITTI odometry (image_0, image_1, times.txt, calib.txt)", listKittiOdometryFolder},
}};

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
  for (int depth = 0;; ++depth) {
    if (const std::optional<FolderListing> listing = recogniseAmong(folders)) return openFolder(*listing, options);
    if (depth == kMaxDepth) break;
    for (const std::filesystem::path& parent : std::exchange(folders, {})) {
      std::ranges::move(subfolders(parent), std::back_inserter(folders));
    }
  }
  std::string formats;
  for (const FolderFormat& format : kFolderFormats) formats += fmt::format("\n  {}", format.description);
  throw InputError(fmt::format("{}: is not a recording in a known format. These are known:{}", path.string(), formats));
}

}  // namespace reckon
