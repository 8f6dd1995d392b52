#include "estimator/checks/cameras/depth_record.h"

#include <fmt/core.h>

#include "estimator/sensors/depth/depth_assignment.h"

namespace reckon::checks {
namespace {

constexpr std::size_t kMostDepthImages = 600;
constexpr int kDepthPixelStep = 4;
/// Depth cameras work between these distances. A median outside them has the wrong unit.
constexpr Range kPlausibleDepthM = {0.1, 30};
/// Of the pixels. With more unknown, too few features get a distance.
constexpr double kUnknownWarningShare = 0.8;
constexpr double kUnknownFaultShare = 0.98;

Finding depthSizeFinding(const Sensor& sensor, cv::Size size, const Sensor& calibrated) {
  const CameraModel& model = *calibrated.lens();
  Finding finding{.check = "image_size", .sensors = {sensor.name}, .value = size.width, .unit = "px"};
  const bool fits = size == cv::Size(model.width_px, model.height_px);
  finding.message = fmt::format("the images are {}x{}, {} the calibration of {} is for {}x{}", size.width, size.height,
                                fits ? "and" : "but", calibrated.name, model.width_px, model.height_px);
  finding.grade(fits ? Verdict::kFine : Verdict::kFault,
                "Register them to the camera, or give the resolution, intrinsics and T_BS that they have.");
  return finding;
}

}  // namespace

void DepthRecord::add(const DepthImage& image) {
  if (image.pixels.type() != CV_16UC1 || known_shares_.size() == kMostDepthImages) return;
  if (sampled_ns_ && image.t_ns - *sampled_ns_ < kSecondNs) return;
  sampled_ns_ = image.t_ns;
  size_ = image.pixels.size();
  std::vector<double> known;
  double tried = 0;
  for (int row = 0; row < size_.height; row += kDepthPixelStep) {
    for (int column = 0; column < size_.width; column += kDepthPixelStep, ++tried) {
      if (const auto units = image.pixels.at<std::uint16_t>(row, column); units > 0) known.push_back(units);
    }
  }
  known_shares_.push_back(static_cast<double>(known.size()) / std::max(tried, 1.0));
  if (!known.empty()) median_units_.push_back(median(std::move(known)));
}

Findings DepthRecord::findings(const Rig& rig, SensorId id) const {
  const Sensor& sensor = rig[id];
  const std::optional<SensorId> camera = cameraServedBy(rig, id);
  Finding served{.check = "depth_camera", .sensors = {sensor.name}};
  served.message = camera ? fmt::format("it gives depth to {}", rig[*camera].name) : "it gives depth to no camera";
  served.grade(camera ? Verdict::kFine : Verdict::kWarning,
               "It is used only with a camera that looks the same way. Check its T_BS and its `camera` key.");
  if (!camera || known_shares_.empty()) return {served};
  return {served, depthSizeFinding(sensor, size_, sensor.lens() != nullptr ? sensor : rig[*camera]),
          rangeFinding(sensor)};
}

Finding DepthRecord::rangeFinding(const Sensor& sensor) const {
  const double known_share = median(known_shares_);
  const double depth_m = median(median_units_) * std::get<DepthSpec>(sensor.spec).depth_scale_m;
  Finding finding{.check = "depth_range", .sensors = {sensor.name}, .value = depth_m, .unit = "m"};
  finding.message =
      fmt::format("{:.0f} % of the pixels have a depth, of {:.3g} m at the median", 100 * known_share, depth_m);
  const bool is_sparse = finding.grade(verdictOn(1 - known_share, kUnknownWarningShare, kUnknownFaultShare),
                                       "Face a scene within its range, out of the sun.");
  if (!is_sparse && (depth_m < kPlausibleDepthM.min || depth_m > kPlausibleDepthM.max)) {
    finding.grade(Verdict::kFault, "Give depth_scale_m, the distance that one unit stands for.");
  }
  return finding;
}

}  // namespace reckon::checks
