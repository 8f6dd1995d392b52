// The files of VINS-Fusion and VINS-Mono, and of imu_utils, which is made for them.

#include <fmt/core.h>

#include "drivers/calibration/camera_info.h"
#include "drivers/calibration/foreign_file.h"
#include "drivers/calibration/mounting.h"
#include "drivers/calibration/sensor_settings.h"
#include "drivers/calibration/settings_builder.h"
#include "drivers/text/words.h"

namespace reckon {
namespace {

void putVinsLens(ForeignFile& file, Settings& section) {
  const Settings& model = file.need("model_type");
  const auto is = [&](std::string_view name) { return equalIgnoringCase(model.text, name); };
  if (!is("PINHOLE") && !is("PINHOLE_FULL") && !is("MEI") && !is("KANNALA_BRANDT")) {
    model.refuse("it must be one of PINHOLE, PINHOLE_FULL, MEI, KANNALA_BRANDT");
  }
  file.take("camera_name");
  const Settings& projection = file.need("projection_parameters");
  const std::vector<double> size = file.needNumbers(file.root(), {"image_width", "image_height"});
  CameraInfo info{.width_px = size[0], .height_px = size[1], .distortion_model = "radtan"};
  std::vector<double> intrinsics;
  if (is("KANNALA_BRANDT")) {
    intrinsics = file.needNumbers(projection, {"mu", "mv", "u0", "v0"});
    info.distortion_model = "equidistant";
    info.D = file.needNumbers(projection, {"k2", "k3", "k4", "k5"});
  } else {
    intrinsics = is("MEI") ? file.needNumbers(projection, {"gamma1", "gamma2", "u0", "v0"})
                           : file.needNumbers(projection, {"fx", "fy", "cx", "cy"});
    const Settings& distortion = file.need("distortion_parameters");
    info.D = is("PINHOLE_FULL") ? file.needNumbers(distortion, {"k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6"})
                                : file.needNumbers(distortion, {"k1", "k2", "p1", "p2"});
  }
  info.putLens(section, file.root());
  if (is("MEI")) {
    intrinsics.insert(intrinsics.begin(), file.needNumbers(file.need("mirror_parameters"), {"xi"}).front());
    put(section, textSetting("camera_model", "omni", model));
  }
  put(section, numbersSetting("intrinsics", intrinsics, projection));
}

void putVinsTopic(const Settings* topic, Settings& section) {
  if (topic != nullptr && !topic->text.empty()) putAs(section, "topic", topic);
}

void putVinsShutter(ForeignFile& file, Settings& section) {
  const Settings* readout = file.take("rolling_shutter_tr");
  if (file.number("rolling_shutter", 0) != 0) putAs(section, "readout_s", readout);
}

void translateVinsImu(ForeignFile& file, Translation& translation) {
  Settings& imu = translation.anchorImu(file.root());
  for (const std::string_view key : {"gyr_n", "gyr_w", "acc_n", "acc_w"}) put(imu, file.need(key));
  putVinsTopic(file.take("imu_topic"), imu);
}

/// With `estimate_extrinsic: 2`, the file's transforms mean nothing.
bool knowsExtrinsics(ForeignFile& file) {
  constexpr double kUnknown = 2;
  const Settings* mode = file.root().find("estimate_extrinsic");
  return mode == nullptr || parseNumber(mode->text) != kUnknown;
}

Pose vinsMonoExtrinsics(ForeignFile& file) {
  const Settings& rotation = file.need("extrinsicRotation");
  const std::vector<double> R = readMatrix(rotation, 9);
  const std::vector<double> t = readMatrix(file.need("extrinsicTranslation"), 3);
  return readTransform(
      numbersSetting({}, {R[0], R[1], R[2], t[0], R[3], R[4], R[5], t[1], R[6], R[7], R[8], t[2]}, rotation));
}

}  // namespace

void translateVinsFusion(ForeignFile& file, Translation& translation) {
  const double cameras = file.number("num_of_cam", 1);
  if (cameras != 1 && cameras != 2) file.need("num_of_cam").refuse("it must be 1 or 2");
  const bool has_imu = file.number("imu", 1) != 0;
  if (has_imu) translateVinsImu(file, translation);
  for (const std::string_view repeated_in_camera_files : {"image_width", "image_height"}) {
    file.take(repeated_in_camera_files);
  }
  for (int index = 0; index < cameras; ++index) {
    const Settings& lens_name = file.need(fmt::format("cam{}_calib", index));
    if (std::error_code ignored; !std::filesystem::is_regular_file(lens_name.asPath(), ignored)) {
      lens_name.refuse("there is no such file beside this one");
    }
    ForeignFile lens(lens_name.asPath());
    Settings& camera = translation.sensor(fmt::format("cam{}", index), CameraSpec::kType, lens_name);
    putVinsLens(lens, camera);
    putVinsShutter(file, camera);
    translation.noteIgnoredKeys(lens);
    putVinsTopic(file.take(fmt::format("image{}_topic", index)), camera);
    if (has_imu) putAs(camera, "time_offset_s", file.take("td"));
    if (cameras == 1 && !knowsExtrinsics(file)) {
      mountOn(camera, kFirstCamera, Pose(), lens_name);
    } else {
      const Settings& pose = file.need(fmt::format("body_T_cam{}", index));
      mountOn(camera, has_imu && knowsExtrinsics(file) ? kFirstImu : kFirstCamera, readTransform(pose), pose);
    }
  }
}

void translateVinsMono(ForeignFile& file, Translation& translation) {
  translateVinsImu(file, translation);
  Settings& camera = translation.sensor(kFirstCamera, CameraSpec::kType, file.root());
  putVinsLens(file, camera);
  putVinsShutter(file, camera);
  putVinsTopic(file.take("image_topic"), camera);
  putAs(camera, "time_offset_s", file.take("td"));
  if (knowsExtrinsics(file)) {
    mountOn(camera, kFirstImu, vinsMonoExtrinsics(file), file.root());
  } else {
    mountOn(camera, kFirstCamera, Pose(), file.root());
  }
}

void translateVinsCamera(ForeignFile& file, Translation& translation) {
  LoneCamera& camera = translation.lone_cameras.emplace_back();
  camera.keys.place = file.root().place;
  putVinsLens(file, camera.keys);
}

/// Its white noise is per sample. Its `_w` is the floor of the Allan deviation, which bounds the drift in one second.
void translateImuUtils(ForeignFile& file, Translation& translation) {
  Settings& imu = translation.sensor(kFirstImu, ImuSpec::kType, file.root());
  const Settings& gyro = file.need(file.need("Gyr"), "avg-axis");
  const Settings& accel = file.need(file.need("Acc"), "avg-axis");
  put(imu, file.need(gyro, "gyr_n"));
  put(imu, file.need(accel, "acc_n"));
  putAs(imu, "gyro_random_walk", &file.need(gyro, "gyr_w"));
  putAs(imu, "accel_random_walk", &file.need(accel, "acc_w"));
}

}  // namespace reckon
