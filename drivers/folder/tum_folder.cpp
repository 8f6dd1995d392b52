#include "drivers/folder/tum_folder.h"

#include <array>

#include "drivers/calibration/sensor_settings.h"
#include "drivers/calibration/settings_builder.h"
#include "drivers/input_file.h"
#include "drivers/optical_frame.h"

namespace reckon {
namespace {

constexpr double kTumDepthScaleM = 1.0 / 5000;

struct Kinect {
  std::string_view name;
  std::array<double, 4> intrinsics;
  std::array<double, 5> distortion;
};

constexpr auto kKinects = std::to_array<Kinect>({
    {"freiburg1", {517.3, 516.5, 318.6, 255.3}, {0.2624, -0.9531, -0.0054, 0.0026, 1.1633}},
    {"freiburg2", {520.9, 521.0, 325.1, 249.7}, {0.2312, -0.7849, -0.0033, -0.0001, 0.9172}},
    {"freiburg3", {535.4, 539.2, 320.1, 247.6}, {}},
});

/// The one that the table's comments name, or else its folder; null if neither does.
const Kinect* kinectOf(const std::filesystem::path& table) {
  constexpr std::size_t kCommentBytes = 256;
  std::string head(kCommentBytes, '\0');
  head.resize(openInputFile(table).read(head.data(), kCommentBytes).gcount());
  std::error_code ignored;
  const std::string folder = std::filesystem::canonical(table.parent_path(), ignored).filename();
  for (const std::string& text : {head, folder}) {
    for (const Kinect& kinect : kKinects) {
      if (text.find(kinect.name) != std::string::npos) return &kinect;
    }
  }
  return nullptr;
}

void calibrateTumCamera(SensorLog& log, const Settings& overrides) {
  constexpr double kKinectWidthPx = 640;
  constexpr double kKinectHeightPx = 480;
  Settings keys{.origin = Settings::Origin::kForeign, .place = log.table.string()};
  put(keys, poseSetting("T_BS", Pose{forwardOpticalRotation()}, keys));
  put(keys, numbersSetting("resolution", {kKinectWidthPx, kKinectHeightPx}, keys));
  if (const Kinect* kinect = kinectOf(log.table)) {
    put(keys, numbersSetting("intrinsics", {kinect->intrinsics.begin(), kinect->intrinsics.end()}, keys));
    put(keys, textSetting("distortion_model", "radtan", keys));
    put(keys, numbersSetting("distortion_coefficients", {kinect->distortion.begin(), kinect->distortion.end()}, keys));
  } else if (overrides.find("intrinsics") == nullptr) {
    keys.fail(
        "the calibration of cam0 is missing, and the sequence is not named after freiburg1, 2 or 3. Give one with "
        "--calibration FILE");
  }
  overlayKeys(keys, overrides);
  configureSensor(keys, log.sensor);
}

/// Each row has the time in seconds, and an image's path from the table's folder.
template <typename Spec>
std::function<SensorLog()> tumLog(const Spec& spec, const std::filesystem::path& table) {
  const auto parse = [folder = table.parent_path()](const TableReader& row) {
    row.expectCells(2, 2);
    return LoggedSample{typename Spec::Sample{row.seconds(0)}, folder / row.cell(1)};
  };
  return [=] { return SensorLog{{defaultName(spec, 0), spec}, table, parse}; };
}

}  // namespace

FolderListing listTumFolder(const std::filesystem::path& sequence) {
  FolderListing listing;
  if (!isPresent(sequence / "rgb.txt")) return listing;
  listing.sensors.push_back({"cam0", tumLog(CameraSpec(), sequence / "rgb.txt"), calibrateTumCamera});
  if (isPresent(sequence / "depth.txt")) {
    listing.sensors.push_back(
        {"depth0", tumLog(DepthSpec{.depth_scale_m = kTumDepthScaleM}, sequence / "depth.txt"),
         [](SensorLog& log, const Settings& overrides) { configureSensor(overrides, log.sensor); }});
  }
  return listing;
}

}  // namespace reckon
