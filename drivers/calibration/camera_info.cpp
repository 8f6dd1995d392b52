#include "drivers/calibration/camera_info.h"

#include <fmt/core.h>

#include "drivers/calibration/settings_builder.h"
#include "drivers/text/words.h"

namespace reckon {

CameraInfo CameraInfo::rectified() const {
  if (P[0] == 0) return *this;
  return {.width_px = width_px, .height_px = height_px, .K = {P[0], 0, P[2], 0, P[5], P[6], 0, 0, 1}, .P = P};
}

Pose CameraInfo::poseInPair() const {
  Matrix4 rotation = Matrix4::Identity();
  for (int i = 0; i < static_cast<int>(R.size()); ++i) rotation(i / 3, i % 3) = R[i];
  Pose pose = Pose::fromMatrix(rotation).value_or(Pose());
  if (hasBaseline()) pose.translation = {-P[3] / P[0], -P[7] / P[5], 0};
  return pose;
}

void CameraInfo::putLens(Settings& section, const Settings& source) const {
  constexpr std::size_t kFewestCoefficients = 4;
  constexpr std::size_t kPolynomialCoefficients = 5;
  constexpr std::size_t kRationalCoefficients = 8;
  std::vector<double> coefficients = D;
  while (!coefficients.empty() && coefficients.back() == 0) coefficients.pop_back();
  if (coefficients.size() > kRationalCoefficients) {
    source.fail(fmt::format(
        "the distortion model {} with {} coefficients is not supported; use the rectified images, or calibrate "
        "without thin-prism and tilt terms",
        excerpt(distortion_model), D.size()));
  }
  std::string model = distortion_model;
  if (model == "fisheye" || model == "kannala_brandt" || model == "Kannala Brandt4") model = "equidistant";
  if (model == "rational_polynomial" || model == "plumb_bob" || model == "radtan" || model.ends_with("Brown Conrady") ||
      (coefficients.empty() && model != "equidistant")) {
    model = coefficients.size() > kPolynomialCoefficients ? "rational" : "radtan";
  }
  if (model == "rational") coefficients.resize(kRationalCoefficients);
  if (model != "fov" && coefficients.size() < kFewestCoefficients) coefficients.resize(kFewestCoefficients);

  put(section, numbersSetting("resolution", {width_px, height_px}, source));
  put(section, textSetting("camera_model", "pinhole", source));
  put(section, numbersSetting("intrinsics", {K[0], K[4], K[2], K[5]}, source));
  put(section, textSetting("distortion_model", model, source));
  put(section, numbersSetting("distortion_coefficients", coefficients, source));
}

}  // namespace reckon
