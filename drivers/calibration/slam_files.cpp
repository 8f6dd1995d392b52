// The files of Basalt, ORB-SLAM3 and OKVIS. Each gives its cameras' poses on the IMU, and that IMU's noise densities.

#include <algorithm>

#include <fmt/format.h>

#include "drivers/calibration/camera_keys.h"
#include "drivers/calibration/foreign_file.h"
#include "drivers/calibration/mounting.h"
#include "drivers/calibration/sensor_settings.h"
#include "drivers/calibration/settings_builder.h"
#include "drivers/text/words.h"

namespace reckon {
namespace {

constexpr std::array<std::string_view, 4> kDensityKeys = {"gyro_noise_density", "gyro_random_walk",
                                                          "accel_noise_density", "accel_random_walk"};

Settings& cameraWithLens(Translation& translation, std::size_t index, const KalibrLens& lens, const Settings& source) {
  Settings& section = translation.sensor(defaultName(CameraSpec(), index), CameraSpec::kType, source);
  put(section, textSetting("camera_model", lens.camera_model, source));
  put(section, numbersSetting("intrinsics", lens.intrinsics, source));
  put(section, textSetting("distortion_model", lens.distortion_model, source));
  put(section, numbersSetting("distortion_coefficients", lens.distortion_coefficients, source));
  return section;
}

/// `keys` are in the order of kDensityKeys. Of a value for each axis, the largest counts.
void putImu(ForeignFile& file, const Settings& map, const std::array<std::string_view, 4>& keys,
            std::string_view rate_key, Translation& translation) {
  Settings& imu = translation.anchorImu(map);
  for (std::size_t index = 0; index < keys.size(); ++index) {
    const Settings& value = file.need(map, keys.at(index));
    putAs(imu, kDensityKeys.at(index),
          value.children.empty() ? &value : &*std::ranges::max_element(value.children, {}, finiteNumber));
  }
  putAs(imu, "rate_hz", file.take(map, rate_key));
}

KalibrLens basaltLens(ForeignFile& file, const Settings& camera) {
  const Settings& type = file.need(camera, "camera_type");
  const Settings& values = file.need(camera, "intrinsics");
  const auto numbers = [&](std::initializer_list<std::string_view> keys) { return file.needNumbers(values, keys); };
  const std::vector<double> plain = numbers({"fx", "fy", "cx", "cy"});
  if (type.text == "pinhole") return {"pinhole", plain, "none"};
  if (type.text == "ds") return {"ds", numbers({"xi", "alpha", "fx", "fy", "cx", "cy"}), "none"};
  if (type.text == "eucm") return {"eucm", numbers({"alpha", "beta", "fx", "fy", "cx", "cy"}), "none"};
  if (type.text == "ucm") return {"eucm", {numbers({"alpha"})[0], 1, plain[0], plain[1], plain[2], plain[3]}, "none"};
  if (type.text == "kb4") return {"pinhole", plain, "equidistant", numbers({"k1", "k2", "k3", "k4"})};
  if (type.text == "fov") return {"pinhole", plain, "fov", numbers({"w"})};
  if (type.text != "pinhole-radtan8")
    type.refuse("it must be one of pinhole, pinhole-radtan8, kb4, ds, eucm, ucm, fov");
  return {"pinhole", plain, "rational", numbers({"k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6"})};
}

Pose basaltPose(ForeignFile& file, const Settings& pose) {
  constexpr double kNormTolerance = 0.01;
  const std::vector<double> v = file.needNumbers(pose, {"qw", "qx", "qy", "qz", "px", "py", "pz"});
  const Quaternion rotation(v[0], v[1], v[2], v[3]);
  if (!(std::abs(rotation.norm() - 1) < kNormTolerance))
    pose.fail(pose.full_key + ": its quaternion's length is not 1");
  return {rotation.normalized(), {v[4], v[5], v[6]}};
}

/// `camera` is what its keys begin with.
KalibrLens orbLens(ForeignFile& file, const std::string& camera) {
  const auto numbers = [&](std::initializer_list<std::string_view> names) {
    std::vector<double> values;
    for (const std::string_view name : names) values.push_back(finiteNumber(file.need(camera + std::string(name))));
    return values;
  };
  KalibrLens lens{"pinhole", numbers({".fx", ".fy", ".cx", ".cy"}), "none"};
  const Settings* type = file.take("Camera.type");
  if (type != nullptr && equalIgnoringCase(type->text, "KannalaBrandt8"))
    return {"pinhole", lens.intrinsics, "equidistant", numbers({".k1", ".k2", ".k3", ".k4"})};
  if (type != nullptr && !equalIgnoringCase(type->text, "PinHole") && !equalIgnoringCase(type->text, "Rectified"))
    type->refuse("it must be one of PinHole, Rectified, KannalaBrandt8");
  if (file.root().find(camera + ".k1") == nullptr) return lens;
  lens.distortion_model = "radtan";
  lens.distortion_coefficients = numbers({".k1", ".k2", ".p1", ".p2"});
  lens.distortion_coefficients.push_back(file.number(camera + ".k3", 0));
  return lens;
}

KalibrLens okvisLens(ForeignFile& file, const Settings& camera) {
  KalibrLens lens{"pinhole", readMatrix(file.need(camera, "focal_length"), 2)};
  std::ranges::copy(readMatrix(file.need(camera, "principal_point"), 2), std::back_inserter(lens.intrinsics));
  const Settings& type = file.need(camera, "distortion_type");
  lens.distortion_coefficients = readNumbers(file.need(camera, "distortion_coefficients"));
  lens.distortion_model = type.text;
  if (type.text == "radialtangential" || type.text == "plumb_bob") lens.distortion_model = "radtan";
  if (type.text == "radialtangential8" || type.text == "plumb_bob8") lens.distortion_model = "rational";
  return lens;
}

/// OKVIS2 has renamed the sections of OKVIS.
const Settings* okvisSection(ForeignFile& file, const std::string& stem) {
  const Settings* section = file.take(stem + "_params");
  return section != nullptr ? section : file.take(stem + "_parameters");
}

}  // namespace

void translateBasalt(ForeignFile& file, Translation& translation) {
  const Settings& calibration = file.need("value0");
  const Settings& poses = file.need(calibration, "T_imu_cam");
  const Settings& lenses = file.need(calibration, "intrinsics");
  const Settings& sizes = file.need(calibration, "resolution");
  if (poses.children.size() != lenses.children.size() || sizes.children.size() != lenses.children.size())
    lenses.fail("T_imu_cam, intrinsics and resolution must each have one entry for each camera");
  const Settings* offset_ns = file.take(calibration, "cam_time_offset_ns");
  for (std::size_t index = 0; index < lenses.children.size(); ++index) {
    Settings& camera =
        cameraWithLens(translation, index, basaltLens(file, lenses.children[index]), lenses.children[index]);
    putAs(camera, "resolution", &sizes.children[index]);
    if (offset_ns != nullptr)
      put(camera, textSetting("time_offset_s", fmt::format("{}", finiteNumber(*offset_ns) / 1e9), *offset_ns));
    mountOn(camera, kFirstImu, basaltPose(file, poses.children[index]), poses.children[index]);
  }
  putImu(file, calibration, {"gyro_noise_std", "gyro_bias_std", "accel_noise_std", "accel_bias_std"}, "imu_update_rate",
         translation);
}

/// Files from before version 1.0 name the first camera Camera, and give its pose as Tbc.
void translateOrbSlam(ForeignFile& file, Translation& translation) {
  const Settings& root = file.root();
  const std::string first = root.find("Camera1.fx") != nullptr ? "Camera1" : "Camera";
  const Settings* on_imu = file.take(root.find("Tbc") != nullptr ? "Tbc" : "IMU.T_b_c1");
  const Pose T_group_first = on_imu != nullptr ? readTransform(*on_imu) : Pose();
  const auto add_camera = [&](std::size_t index, const std::string& name, const Pose& T_first_camera) {
    Settings& camera = cameraWithLens(translation, index, orbLens(file, name), file.need(name + ".fx"));
    if (root.find("Camera.width") != nullptr)
      put(camera, numbersSetting("resolution", file.needNumbers(root, {"Camera.width", "Camera.height"}), root));
    mountOn(camera, on_imu != nullptr ? kFirstImu : kFirstCamera, T_group_first * T_first_camera, root);
  };
  add_camera(0, first, Pose());
  if (const Settings* second = file.take(root.find("Tlr") != nullptr ? "Tlr" : "Stereo.T_c1_c2")) {
    add_camera(1, "Camera2", readTransform(*second));
  } else if (root.find("Stereo.b") != nullptr && root.find("RGBD.DepthMapFactor") == nullptr) {
    add_camera(1, first, {.translation = {file.number("Stereo.b", 0), 0, 0}});
  }
  if (on_imu != nullptr)
    putImu(file, root, {"IMU.NoiseGyro", "IMU.GyroWalk", "IMU.NoiseAcc", "IMU.AccWalk"}, "IMU.Frequency", translation);
}

void translateOkvis(ForeignFile& file, Translation& translation) {
  const Settings* delay = file.take("imageDelay");
  if (const Settings* section = okvisSection(file, "camera"); section != nullptr && delay == nullptr)
    delay = file.take(*section, "image_delay");
  const Settings& cameras = file.need("cameras");
  for (std::size_t index = 0; index < cameras.children.size(); ++index) {
    const Settings& source = cameras.children[index];
    Settings& camera = cameraWithLens(translation, index, okvisLens(file, source), source);
    putAs(camera, "resolution", &file.need(source, "image_dimension"));
    if (delay != nullptr) put(camera, textSetting("time_offset_s", fmt::format("{}", -finiteNumber(*delay)), *delay));
    const Settings& pose = file.need(source, "T_SC");
    mountOn(camera, kFirstImu, readTransform(pose), pose);
  }
  const Settings* imu = okvisSection(file, "imu");
  putImu(file, imu != nullptr ? *imu : file.need("imu_params"), {"sigma_g_c", "sigma_gw_c", "sigma_a_c", "sigma_aw_c"},
         "imu_rate", translation);
}

}  // namespace reckon
