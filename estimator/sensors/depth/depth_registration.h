#pragma once

#include <map>
#include <vector>

#include "estimator/sensors/measurement.h"
#include "estimator/sensors/rig.h"

namespace reckon {

/// Whether a depth sensor and a camera see near and far points at the same pixels.
bool isRegistered(const CameraModel& depth, const CameraModel& camera, const Pose& T_camera_depth);

/// Turns a depth sensor's images into those that it would give with a camera's lens and mounting.
///
/// Each point is first drawn, with a z-buffer, into an ideal pinhole view that stands at the camera and has the depth
/// sensor's attitude and resolution. Each of the camera's pixels then looks up its own direction there. So neither lens
/// is evaluated for an image, and a camera of finer resolution gets no gaps.
class DepthRegistration {
 public:
  DepthRegistration(const CameraModel& depth, double unit_m, const CameraModel& camera, const Pose& T_camera_depth);

  /// `depth` has the depth sensor's size, and the result the camera's. Both are in the same unit.
  cv::Mat apply(const cv::Mat& depth);

 private:
  void draw(const cv::Mat_<std::uint16_t>& depth);

  // The ideal view.
  float focal_px_ = 0;
  Eigen::Vector2f centre_px_;
  /// The nearest point that falls on each pixel, and the nearest that falls beside it, which closes the cracks in a
  /// surface that the change of viewpoint stretches.
  cv::Mat_<std::uint16_t> on_pixel_;
  cv::Mat_<std::uint16_t> beside_pixel_;

  // In the depth sensor's frame and unit.
  Eigen::Vector3f camera_position_;
  Eigen::Vector3f camera_axis_;
  std::vector<Eigen::Vector2f> rays_;  ///< For each depth pixel, (x, y) / z; not finite if it has no direction.

  cv::Mat_<int> lookup_;  ///< For each of the camera's pixels, the index of one in the ideal view, or -1.
};

/// Registers the depth of each image of a rig's cameras.
class DepthRegistrar {
 public:
  DepthRegistrar() = default;
  /// `rig` has passed `assignDepth`.
  explicit DepthRegistrar(const Rig& rig);

  /// Depth that was paired under another calibration, and does not fit this one, is dropped.
  void apply(Measurement& view);

 private:
  struct Camera {
    cv::Size depth_size;
    std::optional<DepthRegistration> registration;  ///< Nothing if the depth comes registered.
  };

  std::map<SensorId, Camera> cameras_;
};

}  // namespace reckon
