#pragma once

#include <opencv2/core/mat.hpp>

#include "estimator/geometry/camera_model.h"
#include "estimator/sensors/sensor_type.h"

namespace reckon {

/// No stage takes it as it is: it becomes the `depth` of a camera's Image.
struct DepthImage {
  TimeNs t_ns = 0;  ///< Mid-exposure.
  /// 16 bits: the distance along the optical axis in units of `depth_scale_m`, and 0 where it is unknown. Shared, so
  /// never written to once sent.
  cv::Mat pixels;
};

struct DepthSpec {
  static constexpr std::string_view kType = "depth";
  static constexpr std::array<std::string_view, 1> kStems = {"depth"};
  using Sample = DepthImage;

  static Observes observes() { return {}; }

  /// Without one, its images are registered to its camera's already, and its own mounting means nothing.
  std::optional<CameraModel> model = {};
  double depth_scale_m = 0.001;
  double sigma_at_1m_m = 0.005;
  std::string camera = {};

  void describe(OptionVisitor& visit) {
    visit.number("depth_scale_m", depth_scale_m, {1e-5, 0.1, "Is it the number of units in a metre?"},
                 "The distance that one unit of a depth image stands for.");
    visit.number("sigma_at_1m_m", sigma_at_1m_m, {1e-5, 0.2, "Is it in millimetres?"},
                 "Error of the depth at 1 m. It grows with the square of the distance.");
    visit.text("camera", camera, "The camera whose features get this depth. If empty, the one nearest in view.");
  }
};

}  // namespace reckon
