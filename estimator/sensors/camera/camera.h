#pragma once

#include <opencv2/core/mat.hpp>

#include "estimator/geometry/camera_model.h"
#include "estimator/sensors/frame_tracks.h"
#include "estimator/sensors/sensor_type.h"

namespace reckon {

/// It has no fields: pixels have their own ways into files and messages.
struct Image {
  TimeNs t_ns = 0;  ///< Mid-exposure, of the middle row.
  /// Grey. A driver gives 8 or 16 bits, and a ContrastMapper makes them 8. Shared, so never written to once sent.
  cv::Mat pixels;
  /// Empty, or 16 bits: the distance along the optical axis in the unit of `CameraSpec::depth`, and 0 where it is
  /// unknown. The DepthPairer adds it as it was measured; the tracker gets it registered to `pixels`. Not every image
  /// of a camera need have it.
  cv::Mat depth = {};
  /// How long after `t_ns` the depth was measured: up to about half a frame period, either way. Registration does not
  /// know the motion, so a point's depth stands at the pixel where the camera saw it at that instant.
  TimeNs depth_offset_ns = 0;
};

/// What `Image::depth` means.
struct CameraDepth {
  SensorId sensor = 0;  ///< That measures it.
  double unit_m = 0;
  /// Depth by triangulation has an error that grows with its square, so the inverse depth has this one, in 1/m.
  double sigma_at_1m_m = 0;
};

struct CameraSpec {
  static constexpr std::string_view kType = "camera";
  static constexpr std::array<std::string_view, 1> kStems = {"cam"};
  using Sample = Image;

  static Observes observes() { return {}; }

  CameraModel model;
  cv::Mat mask;  ///< Empty, or 8-bit of the image's size; nothing is tracked where it is zero.
  /// From the exposure of the first row to that of the last; 0 for a global shutter. If absent, it is to be estimated.
  std::optional<double> readout_s = {};
  /// Set by `assignDepth` if a depth sensor shares this camera's view.
  std::optional<CameraDepth> depth = {};
};

}  // namespace reckon
