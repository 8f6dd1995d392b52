#include "drivers/calibration/camera_keys.h"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/format.h>
#include <opencv2/core.hpp>

#include "drivers/calibration/settings_builder.h"
#include "drivers/image/image_file.h"
#include "drivers/text/words.h"
#include "estimator/core/errors.h"
#include "estimator/core/units.h"

namespace reckon {
namespace {

constexpr std::size_t kPinholeIntrinsics = 4;
constexpr std::size_t kMostCoefficients = 8;

struct Spelling {
  std::string_view written;
  std::string_view meant;
};

constexpr auto kCameraModels =
    std::to_array<Spelling>({{"pinhole", "pinhole"}, {"omni", "omni"}, {"ds", "ds"}, {"eucm", "eucm"}});
constexpr auto kDistortionModels = std::to_array<Spelling>({{"radial-tangential", "radtan"},
                                                            {"radtan", "radtan"},
                                                            {"plumb_bob", "radtan"},
                                                            {"rational", "rational"},
                                                            {"rational_polynomial", "rational"},
                                                            {"equidistant", "equidistant"},
                                                            {"equi", "equidistant"},
                                                            {"fov", "fov"},
                                                            {"none", "none"}});

KalibrLens withDistortion(KalibrLens lens, const RadialTangential& d) {
  const bool is_rational = d.k4 != 0 || d.k5 != 0 || d.k6 != 0;
  lens.distortion_model = is_rational ? "rational" : "radtan";
  std::vector<double>& values = lens.distortion_coefficients = {d.k1, d.k2, d.p1, d.p2};
  if (is_rational || d.k3 != 0) values.push_back(d.k3);
  if (is_rational) values.insert(values.end(), {d.k4, d.k5, d.k6});
  return lens;
}

KalibrLens withoutProjection(const PinholeLens& lens) { return withDistortion({"pinhole"}, lens.distortion); }
KalibrLens withoutProjection(const EquidistantLens& lens) {
  return {"pinhole", {}, "equidistant", {lens.k1, lens.k2, lens.k3, lens.k4}};
}
KalibrLens withoutProjection(const UnifiedLens& lens) { return withDistortion({"omni", {lens.xi}}, lens.distortion); }
KalibrLens withoutProjection(const DoubleSphereLens& lens) { return {"ds", {lens.xi, lens.alpha}, "none", {}}; }
KalibrLens withoutProjection(const ExtendedUnifiedLens& lens) { return {"eucm", {lens.alpha, lens.beta}, "none", {}}; }
KalibrLens withoutProjection(const FovLens& lens) { return {"pinhole", {}, "fov", {lens.w}}; }

/// `lens` has been checked.
Lens fromKalibr(const KalibrLens& lens) {
  std::array<double, kMostCoefficients> c{};
  if (lens.distortion_model != "none") std::ranges::copy(lens.distortion_coefficients, c.begin());
  const auto [k1, k2, p1, p2, k3, k4, k5, k6] = c;
  const RadialTangential distortion{k1, k2, p1, p2, k3, k4, k5, k6};
  if (lens.camera_model == "ds") return DoubleSphereLens{lens.intrinsics[0], lens.intrinsics[1]};
  if (lens.camera_model == "eucm") return ExtendedUnifiedLens{lens.intrinsics[0], lens.intrinsics[1]};
  if (lens.camera_model == "omni") return UnifiedLens{lens.intrinsics[0], distortion};
  if (lens.distortion_model == "equidistant") return EquidistantLens{c[0], c[1], c[2], c[3]};
  if (lens.distortion_model == "fov" && c[0] > 0) return FovLens{c[0]};
  return PinholeLens{distortion};
}

void readSpelling(const Settings* setting, std::span<const Spelling> spellings, std::string& value) {
  if (setting == nullptr) return;
  std::vector<std::string_view> names;
  for (const auto& [written, meant] : spellings) {
    names.push_back(written);
    if (!equalIgnoringCase(written, setting->text)) continue;
    value = meant;
    return;
  }
  setting->refuse(fmt::format("it must be one of {}", fmt::join(names, ", ")));
}

/// Blames `key` if it is written in `section`, and else the section.
[[noreturn]] void refuseCameraKey(const Settings& section, std::string_view key, std::string_view rule) {
  if (const Settings* setting = section.find(key)) setting->refuse(rule);
  section.fail(fmt::format("{}{}{} is missing; {}", section.full_key, section.full_key.empty() ? "" : ".", key, rule));
}

void checkIntrinsics(const KalibrLens& lens, const Settings& section) {
  constexpr Range kFocalPx = {10, 1e5};
  constexpr double kMaxXi = 10;
  const auto require = [&](bool holds, std::string_view rule) {
    if (!holds) refuseCameraKey(section, "intrinsics", rule);
  };
  const std::vector<double>& values = lens.intrinsics;
  if (lens.camera_model == "ds") {
    require(values.size() == kPinholeIntrinsics + 2, "a ds camera needs [xi, alpha, fu, fv, pu, pv]");
    require(std::abs(values[0]) < 1 && values[1] >= 0 && values[1] <= 1, "xi lies within ±1, and alpha from 0 to 1");
  } else if (lens.camera_model == "eucm") {
    require(values.size() == kPinholeIntrinsics + 2, "an eucm camera needs [alpha, beta, fu, fv, pu, pv]");
    require(values[0] >= 0 && values[0] <= 1 && values[1] > 0, "alpha lies from 0 to 1, and beta above 0");
  } else if (lens.camera_model == "omni") {
    require(values.size() == kPinholeIntrinsics + 1, "an omni camera needs [xi, fu, fv, pu, pv]");
    require(values[0] >= 0 && values[0] <= kMaxXi, fmt::format("xi comes first, and lies from 0 to {}", kMaxXi));
  } else {
    require(values.size() == kPinholeIntrinsics, "a pinhole camera needs [fu, fv, pu, pv]");
  }
  const auto projection = std::span(values).last<kPinholeIntrinsics>();
  require(
      std::min(projection[0], projection[1]) >= kFocalPx.min && std::max(projection[0], projection[1]) <= kFocalPx.max,
      fmt::format("focal lengths lie between {} and {} pixels. Are they in millimetres?", kFocalPx.min, kFocalPx.max));
  require(std::min(projection[2], projection[3]) > 0 && std::max(projection[2], projection[3]) < kMaxImageSidePx,
          "the principal point, in pixels, must lie in the image");
}

void checkDistortion(const KalibrLens& lens, const Settings& section) {
  const std::vector<double>& values = lens.distortion_coefficients;
  const std::string& model = lens.distortion_model;
  const bool distorts = std::ranges::any_of(values, [](double c) { return c != 0; });
  const bool needs_pinhole = model == "equidistant" || model == "fov";
  const bool takes_none = lens.camera_model == "ds" || lens.camera_model == "eucm";
  if ((needs_pinhole && lens.camera_model != "pinhole") || (takes_none && model != "none" && distorts)) {
    refuseCameraKey(section, "distortion_model", "an omni camera takes radtan or none, and a ds or eucm camera none");
  }
  if (model == "none" && distorts && section.find("distortion_model") == nullptr) {
    refuseCameraKey(section, "distortion_model",
                    "distortion_coefficients need one of radtan, rational, equidistant, fov");
  }
  const auto require = [&](std::string_view of_model, bool holds, std::string_view rule) {
    if (model == of_model && !holds) refuseCameraKey(section, "distortion_coefficients", rule);
  };
  const std::size_t count = values.size();
  require("radtan", count == 4 || count == 5, "radtan needs [k1, k2, p1, p2], or k3 too");
  require("rational", count == kMostCoefficients, "rational needs [k1, k2, p1, p2, k3, k4, k5, k6]");
  require("equidistant", count == 4, "equidistant needs [k1, k2, k3, k4]");
  require("fov", count == 1 && values[0] >= 0 && values[0] < kPi, "fov needs [w], in radians from 0 to π");
}

void readResolution(SettingsReader& reader, CameraModel& model) {
  constexpr int kMinSidePx = 16;
  std::array size = {static_cast<double>(model.width_px), static_cast<double>(model.height_px)};
  reader.numbers("resolution", size, "Width and height in pixels.");
  if (std::ranges::any_of(size, [](double s) { return s < kMinSidePx || s > kMaxImageSidePx || s != std::floor(s); })) {
    refuseCameraKey(reader.currentSection(), "resolution",
                    fmt::format("a camera needs [width, height], each from {} to {}", kMinSidePx, kMaxImageSidePx));
  }
  model.width_px = static_cast<int>(size[0]);
  model.height_px = static_cast<int>(size[1]);
}

void readMask(SettingsReader& reader, CameraSpec& camera) {
  if (const Settings* mask = reader.take("mask")) {
    try {
      camera.mask = mask->text.empty() ? cv::Mat() : readImage(mask->asPath());
    } catch (const InputError& error) {
      mask->refuse(fmt::format("it must name an image. {}", error.what()));
    }
  }
  if (camera.mask.depth() != CV_8U) camera.mask = camera.mask != 0;
  if (!camera.mask.empty() && camera.mask.size() != cv::Size(camera.model.width_px, camera.model.height_px)) {
    refuseCameraKey(reader.currentSection(), "mask",
                    fmt::format("the mask is {}x{}, but the resolution is {}x{}", camera.mask.cols, camera.mask.rows,
                                camera.model.width_px, camera.model.height_px));
  }
}

}  // namespace

KalibrLens toKalibr(const CameraModel& model) {
  KalibrLens lens = std::visit([](const auto& kind) { return withoutProjection(kind); }, model.lens);
  lens.intrinsics.insert(lens.intrinsics.end(),
                         {model.focal_px.x(), model.focal_px.y(), model.centre_px.x(), model.centre_px.y()});
  return lens;
}

void readLensKeys(SettingsReader& reader, CameraModel& model) {
  KalibrLens lens = model.width_px > 0 ? toKalibr(model) : KalibrLens{"pinhole", {}, "none", {}};
  readResolution(reader, model);
  reader.alias("distortion_coefficients", "distortion_coeffs");
  readSpelling(reader.take("camera_model"), kCameraModels, lens.camera_model);
  readSpelling(reader.take("distortion_model"), kDistortionModels, lens.distortion_model);
  if (const Settings* list = reader.take("intrinsics")) lens.intrinsics = readNumbers(*list);
  if (const Settings* list = reader.take("distortion_coefficients")) lens.distortion_coefficients = readNumbers(*list);
  checkIntrinsics(lens, reader.currentSection());
  checkDistortion(lens, reader.currentSection());

  const auto projection = std::span(lens.intrinsics).last<kPinholeIntrinsics>();
  model.focal_px = {projection[0], projection[1]};
  model.centre_px = {projection[2], projection[3]};
  model.lens = fromKalibr(lens);
}

void readCameraKeys(SettingsReader& reader, CameraSpec& camera) {
  constexpr Range kReadoutS = {0, 0.2, "Is it in milliseconds?"};
  readLensKeys(reader, camera.model);
  readMask(reader, camera);
  const Settings* readout = reader.take("readout_s");
  if (readout == nullptr) return;
  if (readout->text == "auto") {
    camera.readout_s.reset();
  } else {
    reader.number("readout_s", camera.readout_s.emplace(), kReadoutS, "From the first row to the last.");
  }
}

void putImageSize(Settings& section, cv::Size size) {
  put(section, numbersSetting("resolution", {1.0 * size.width, 1.0 * size.height}, section));
}

std::string sizeMismatch(const Sensor& camera, std::string_view place, cv::Size size) {
  if (camera.lens() == nullptr) return {};
  const CameraModel& model = *camera.lens();
  if (size == cv::Size(model.width_px, model.height_px)) return {};
  return fmt::format("{} is {}x{}, but {} is calibrated for {}x{}. Use a calibration made at the images' size", place,
                     size.width, size.height, camera.name, model.width_px, model.height_px);
}

void checkAgainstImage(const Sensor& camera, std::string_view place, cv::Size size) {
  if (const std::string mismatch = sizeMismatch(camera, place, size); !size.empty() && !mismatch.empty()) {
    throw InputError(mismatch);
  }
  if (camera.lens() == nullptr) return;
  const CameraModel& model = *camera.lens();
  if (!model.contains(model.centre_px)) {
    throw InputError(
        fmt::format("{}: the principal point ({}, {}) lies outside its {}x{} image. Are the intrinsics for "
                    "another size?",
                    camera.name, model.centre_px.x(), model.centre_px.y(), model.width_px, model.height_px));
  }
}

}  // namespace reckon
