#pragma once

#include <opencv2/core/mat.hpp>

#include "estimator/geometry/camera_model.h"
#include "estimator/sensors/frame_tracks.h"
#include "estimator/sensors/sensor_type.h"

namespace reckon {

/// It has no fields: pixels have their own ways into files and messages.
struct Image {
  TimeNs t_ns = 0;  ///< Mid-exposure.
  cv::Mat pixels;   ///< 8-bit grey. Shared, so never written to once sent.
};

struct CameraSpec {
  static constexpr std::string_view kType = "camera";
  static constexpr std::array<std::string_view, 1> kStems = {"cam"};
  using Sample = Image;

  static Observes observes() { return {}; }

  CameraModel model;
  cv::Mat mask;  ///< Empty, or 8-bit of the image's size; nothing is tracked where it is zero.
};

}  // namespace reckon
