#include "estimator/sensors/depth/depth_registration.h"

#include <algorithm>
#include <limits>

namespace reckon {
namespace {

constexpr std::uint16_t kNoPoint = std::numeric_limits<std::uint16_t>::max();
/// Depth cameras measure nothing nearer, so this bounds the parallax.
constexpr double kNearestDepthM = 0.2;
/// The ideal view reaches 68° from its axis, and has at most this many pixels a side.
constexpr double kWidestTangent = 2.5;
constexpr double kLongestSidePx = 2048;
/// Neighbours on one surface differ in depth by less than this ratio.
constexpr float kSameSurfaceRatio = 1.05F;

cv::Size sizeOf(const CameraModel& model) { return {model.width_px, model.height_px}; }

std::optional<Vector2> onNormalisedPlane(const std::optional<Vector3>& direction) {
  if (!direction || direction->head<2>().cwiseAbs().maxCoeff() >= kWidestTangent * direction->z()) return std::nullopt;
  return direction->hnormalized();
}

}  // namespace

bool isRegistered(const CameraModel& depth, const CameraModel& camera, const Pose& T_camera_depth) {
  constexpr double kTolerancePx = 0.25;
  constexpr double kFarDepthM = 10;
  constexpr std::array kSharesOfASide = {0.2, 0.5, 0.8};
  if (sizeOf(depth) != sizeOf(camera)) return false;
  for (const double across : kSharesOfASide) {
    for (const double down : kSharesOfASide) {
      const Vector2 pixel(across * depth.width_px, down * depth.height_px);
      const Vector3 bearing = depth.unproject(pixel).value_or(Vector3::UnitZ());
      for (const double range_m : {kNearestDepthM, kFarDepthM}) {
        const std::optional<Vector2> seen = camera.project(T_camera_depth * Vector3(range_m * bearing));
        if (!seen || (*seen - pixel).norm() > kTolerancePx) return false;
      }
    }
  }
  return true;
}

DepthRegistration::DepthRegistration(const CameraModel& depth, double unit_m, const CameraModel& camera,
                                     const Pose& T_camera_depth)
    : lookup_(sizeOf(camera), -1) {
  const Pose T_depth_camera = T_camera_depth.inverse();
  camera_position_ = (T_depth_camera.translation / unit_m).cast<float>();
  camera_axis_ = (T_depth_camera.rotation * Vector3::UnitZ()).cast<float>();

  Vector2 reach = Vector2::Zero();
  for (int y = 0; y < depth.height_px; ++y) {
    for (int x = 0; x < depth.width_px; ++x) {
      const std::optional<Vector2> ray = onNormalisedPlane(depth.unproject(Vector2(x, y)));
      rays_.emplace_back(ray.value_or(Vector2::Constant(NAN)).cast<float>());
      if (ray) reach = reach.cwiseMax(ray->cwiseAbs());
    }
  }
  reach = (reach.array() + T_depth_camera.translation.norm() / kNearestDepthM).min(kWidestTangent);
  focal_px_ = static_cast<float>(std::min(1 / depth.radiansPerPixel(), kLongestSidePx / (2 * reach.maxCoeff())));
  centre_px_ = (focal_px_ * reach.cast<float>()).array().ceil() + 1;
  on_pixel_.create(2 * static_cast<int>(centre_px_.y()) + 1, 2 * static_cast<int>(centre_px_.x()) + 1);
  beside_pixel_.create(on_pixel_.size());

  for (int y = 0; y < camera.height_px; ++y) {
    for (int x = 0; x < camera.width_px; ++x) {
      const std::optional<Vector3> bearing = camera.unproject(Vector2(x, y));
      const std::optional<Vector2> ray = bearing ? onNormalisedPlane(T_depth_camera.rotation * *bearing) : std::nullopt;
      if (!ray || (ray->cwiseAbs() - reach).maxCoeff() > 0) continue;
      const Eigen::Vector2f pixel = focal_px_ * ray->cast<float>() + centre_px_;
      lookup_(y, x) = cvRound(pixel.y()) * on_pixel_.cols + cvRound(pixel.x());
    }
  }
}

cv::Mat DepthRegistration::apply(const cv::Mat& depth) {
  draw(depth);
  cv::Mat_<std::uint16_t> registered(lookup_.size());
  std::transform(lookup_[0], lookup_[0] + lookup_.total(), registered[0], [&](int index) -> std::uint16_t {
    if (index < 0) return 0;
    const std::uint16_t on = on_pixel_[0][index];
    const std::uint16_t beside = beside_pixel_[0][index];
    if (on == kNoPoint) return beside == kNoPoint ? 0 : beside;
    return on < kSameSurfaceRatio * beside ? on : beside;
  });
  return registered;
}

void DepthRegistration::draw(const cv::Mat_<std::uint16_t>& depth) {
  on_pixel_ = kNoPoint;
  beside_pixel_ = kNoPoint;
  const auto last_x = static_cast<float>(on_pixel_.cols - 1);
  const auto last_y = static_cast<float>(on_pixel_.rows - 1);
  const Eigen::Vector2f* ray = rays_.data();
  for (int row = 0; row < depth.rows; ++row) {
    for (int column = 0; column < depth.cols; ++column, ++ray) {
      const float z = depth(row, column);
      const Eigen::Vector3f point = Eigen::Vector3f(z * ray->x(), z * ray->y(), z) - camera_position_;
      const float along_axis = camera_axis_.dot(point);
      const bool is_ahead = point.z() > 0 && along_axis >= 1 && along_axis < kNoPoint;
      if (z == 0 || !is_ahead) continue;
      const Eigen::Vector2f pixel = focal_px_ / point.z() * point.head<2>() + centre_px_;
      if (pixel.x() < 0 || pixel.y() < 0 || pixel.x() >= last_x || pixel.y() >= last_y) continue;
      const auto keep = [value = static_cast<std::uint16_t>(cvRound(along_axis))](std::uint16_t& nearest) {
        nearest = std::min(nearest, value);
      };
      keep(on_pixel_(cvRound(pixel.y()), cvRound(pixel.x())));
      std::uint16_t* corner = &beside_pixel_(static_cast<int>(pixel.y()), static_cast<int>(pixel.x()));
      for (const int step : {0, 1, beside_pixel_.cols, beside_pixel_.cols + 1}) keep(corner[step]);
    }
  }
}

DepthRegistrar::DepthRegistrar(const Rig& rig) {
  for (const SensorId id : rig.all<CameraSpec>()) {
    const auto& camera = rig.spec<CameraSpec>(id);
    if (!camera.depth) continue;
    const std::optional<CameraModel>& lens = rig.spec<DepthSpec>(camera.depth->sensor).model;
    const Pose T_camera_depth = rig[id].T_body_sensor.inverse() * rig[camera.depth->sensor].T_body_sensor;
    Camera& entry = cameras_[id];
    entry.depth_size = sizeOf(lens.value_or(camera.model));
    if (lens && !isRegistered(*lens, camera.model, T_camera_depth)) {
      entry.registration.emplace(*lens, camera.depth->unit_m, camera.model, T_camera_depth);
    }
  }
}

void DepthRegistrar::apply(Measurement& view) {
  auto* image = std::get_if<Image>(&view.reading);
  if (image == nullptr || image->depth.empty()) return;
  const auto camera = cameras_.find(view.sensor);
  if (camera == cameras_.end() || image->depth.size() != camera->second.depth_size) {
    image->depth.release();
  } else if (camera->second.registration) {
    image->depth = camera->second.registration->apply(image->depth);
  }
}

}  // namespace reckon
