#include "drivers/calibration/camera_keys.h"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/format.h>

#include "drivers/calibration/settings_builder.h"
#include "drivers/image/image_file.h"
#include "drivers/text/words.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

constexpr std::size_t kPinholeIntrinsics = 4;
constexpr std::size_t kDistortionCoefficients = 4;

struct Spelling {
  std::string_view written;
  std::string_view meant;
};

constexpr auto kCameraModels = std::to_array<Spelling>({{"pinhole", "pinhole"}, {"omni", "omni"}, {"ds", "ds"}});
constexpr auto kDistortionModels = std::to_array<Spelling>({{"radial-tangential", "radtan"},
                                                            {"radtan", "radtan"},
                                                            {"plumb_bob", "radtan"},
                                                            {"equidistant", "equidistant"},
                                                            {"equi", "equidistant"},
                                                            {"none", "none"}});

std::vector<double> coefficientsOf(const RadialTangential& d) {
  if (d.k3 == 0) return {d.k1, d.k2, d.p1, d.p2};
  return {d.k1, d.k2, d.p1, d.p2, d.k3};
}

KalibrLens withoutProjection(const PinholeLens& lens) {
  return {"pinhole", {}, "radtan", coefficientsOf(lens.distortion)};
}
KalibrLens withoutProjection(const EquidistantLens& lens) {
  return {"pinhole", {}, "equidistant", {lens.k1, lens.k2, lens.k3, lens.k4}};
}
KalibrLens withoutProjection(const UnifiedLens& lens) {
  return {"omni", {lens.xi}, "radtan", coefficientsOf(lens.distortion)};
}
KalibrLens withoutProjection(const DoubleSphereLens& lens) { return {"ds", {lens.xi, lens.alpha}, "none", {}}; }

/// `lens` has been checked.
Lens fromKalibr(const KalibrLens& lens) {
  std::array<double, kDistortionCoefficients + 1> c{};
  if (lens.distortion_model != "none") std::ranges::copy(lens.distortion_coefficients, c.begin());
  const RadialTangential distortion{c[0], c[1], c[2], c[3], c[4]};
  if (lens.camera_model == "ds") return DoubleSphereLens{lens.intrinsics[0], lens.intrinsics[1]};
  if (lens.camera_model == "omni") return UnifiedLens{lens.intrinsics[0], distortion};
  if (lens.distortion_model == "equidistant") return EquidistantLens{c[0], c[1], c[2], c[3]};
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
  const bool distorts = std::ranges::any_of(values, [](double c) { return c != 0; });
  const bool is_equidistant = lens.distortion_model == "equidistant";
  if ((lens.camera_model == "omni" && is_equidistant) ||
      (lens.camera_model == "ds" && lens.distortion_model != "none" && (distorts || is_equidistant))) {
    refuseCameraKey(section, "distortion_model", "an omni camera takes radtan or none, and a ds camera none");
  }
  if (lens.distortion_model == "none") {
    if (distorts && section.find("distortion_model") == nullptr) {
      refuseCameraKey(section, "distortion_model", "distortion_coefficients need one of radtan, equidistant");
    }
  } else if (values.size() != kDistortionCoefficients &&
             (is_equidistant || values.size() != kDistortionCoefficients + 1)) {
    refuseCameraKey(section, "distortion_coefficients",
                    is_equidistant ? "equidistant needs [k1, k2, k3, k4]" : "radtan needs [k1, k2, p1, p2], or k3 too");
  }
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

void readCameraKeys(SettingsReader& reader, CameraSpec& camera) {
  CameraModel& model = camera.model;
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
  readMask(reader, camera);
}

void putImageSize(Settings& section, cv::Size size) {
  put(section, numbersSetting("resolution", {1.0 * size.width, 1.0 * size.height}, section));
}

std::string sizeMismatch(const Sensor& camera, std::string_view place, cv::Size size) {
  const CameraModel& model = std::get<CameraSpec>(camera.spec).model;
  if (size == cv::Size(model.width_px, model.height_px)) return {};
  return fmt::format("{} is {}x{}, but {} is calibrated for {}x{}. Use a calibration made at the images' size", place,
                     size.width, size.height, camera.name, model.width_px, model.height_px);
}

void checkAgainstImage(const Sensor& camera, std::string_view place, cv::Size size) {
  if (const std::string mismatch = sizeMismatch(camera, place, size); !size.empty() && !mismatch.empty()) {
    throw InputError(mismatch);
  }
  const CameraModel& model = std::get<CameraSpec>(camera.spec).model;
  if (!model.contains(model.centre_px)) {
    throw InputError(
        fmt::format("{}: the principal point ({}, {}) lies outside its {}x{} image. Are the intrinsics for "
                    "another size?",
                    camera.name, model.centre_px.x(), model.centre_px.y(), model.width_px, model.height_px));
  }
}

}  // namespace reckon
