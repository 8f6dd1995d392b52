// Kalibr's files, and OpenVINS', which are of the same form.

#include <fmt/core.h>

#include "drivers/calibration/foreign_file.h"
#include "drivers/calibration/mounting.h"
#include "drivers/calibration/sensor_settings.h"
#include "drivers/calibration/settings_builder.h"
#include "estimator/core/units.h"

namespace reckon {
namespace {

void putKalibrLens(ForeignFile& file, const Settings& camera, Settings& section) {
  for (const std::string_view key : {"resolution", "intrinsics"}) put(section, file.need(camera, key));
  put(section, textSetting("camera_model", "pinhole", camera));
  putAs(section, "camera_model", file.take(camera, "camera_model"));
  put(section, file.need(camera, "distortion_model"));
  put(section, numbersSetting("distortion_coefficients", {}, camera));
  putAs(section, "distortion_coefficients", file.take(camera, "distortion_coeffs"));
}

/// Kalibr's calibration of a rolling shutter gives the time between two rows.
void putKalibrShutter(ForeignFile& file, const Settings& camera, Settings& section) {
  const std::vector<double> size = readNumbers(file.need(camera, "resolution"));
  if (const Settings* delay = file.take(camera, "line_delay"); delay != nullptr && size.size() == 2) {
    put(section, textSetting("readout_s", fmt::format("{}", finiteNumber(*delay) * (size[1] - 1)), *delay));
  }
  putAs(section, "readout_s", file.take(camera, "readout_s"));
}

/// A file in which someone has edited one transform and not the others has no right reading.
void checkAgreement(const Settings& step, const Pose& by_chain, const Pose& by_imu) {
  constexpr double kMaxAngleDeg = 2;
  constexpr double kMaxDistanceM = 0.02;
  const double angle_deg = toDegrees(by_chain.rotation.angularDistance(by_imu.rotation));
  const double distance_m = (by_chain.translation - by_imu.translation).norm();
  if (angle_deg <= kMaxAngleDeg && distance_m <= kMaxDistanceM) return;
  step.fail(fmt::format(
      "the transforms disagree with each other: {} differs by {:.1f}° and {:.3f} m from what the two cameras' "
      "transforms to the IMU imply. Calibrate again, or delete the one that is out of date",
      step.full_key, angle_deg, distance_m));
}

/// T_imu_camera, which is written in either direction.
std::optional<Pose> kalibrPoseOnImu(ForeignFile& file, const Settings& camera) {
  if (const Settings* given = file.take(camera, "T_imu_cam")) return readTransform(*given);
  if (const Settings* given = file.take(camera, "T_cam_imu")) return readTransform(*given).inverse();
  return std::nullopt;
}

void translateKalibrCameras(ForeignFile& file, Translation& translation, double max_cameras) {
  std::string_view anchor = kFirstCamera;
  Pose T_group_previous;
  const Settings* time_shift = nullptr;  // A camera without one of its own is triggered with the one before.
  for (int index = 0; index < max_cameras; ++index) {
    const Settings* camera = file.take(fmt::format("cam{}", index));
    if (camera == nullptr) break;
    std::optional<Pose> pose = kalibrPoseOnImu(file, *camera);
    if (index == 0 && pose) anchor = kFirstImu;
    if (index > 0 && (!pose || anchor != kFirstImu || camera->find("T_cn_cnm1") != nullptr)) {
      const Settings& step = file.need(*camera, "T_cn_cnm1");
      const Pose by_chain = T_group_previous * readTransform(step).inverse();
      if (pose && anchor == kFirstImu) {
        checkAgreement(step, by_chain, *pose);
      } else {
        pose = by_chain;
      }
    }
    T_group_previous = pose.value_or(Pose());
    if (const Settings* own = file.take(*camera, "timeshift_cam_imu")) time_shift = own;

    Settings& section = translation.sensor(fmt::format("cam{}", index), CameraSpec::kType, *camera);
    putKalibrLens(file, *camera, section);
    putKalibrShutter(file, *camera, section);
    putAs(section, "topic", file.take(*camera, "rostopic"));
    putAs(section, "time_offset_s", time_shift);
    mountOn(section, anchor, T_group_previous, *camera);
  }
  if (anchor == kFirstImu) translation.anchorImu(file.root());
}

void putKalibrImu(ForeignFile& file, const Settings& imu, Settings& section) {
  for (const std::string_view key : {"gyroscope_noise_density", "gyroscope_random_walk", "accelerometer_noise_density",
                                     "accelerometer_random_walk"}) {
    put(section, file.need(imu, key));
  }
  putAs(section, "topic", file.take(imu, "rostopic"));
  putAs(section, "rate_hz", file.take(imu, "update_rate"));
  putAs(section, "time_offset_s", file.take(imu, "time_offset"));
}

void translateKalibrImus(ForeignFile& file, Translation& translation) {
  for (int index = 0; const Settings* imu = file.take(fmt::format("imu{}", index)); ++index) {
    Settings& section = translation.sensor(fmt::format("imu{}", index), ImuSpec::kType, *imu);
    putKalibrImu(file, *imu, section);
    // Kalibr's body is its first IMU.
    const Settings* T_imu_first = file.take(*imu, "T_i_b");
    if (index == 0 || T_imu_first == nullptr) continue;
    mountOn(section, kFirstImu, readTransform(*T_imu_first).inverse(), *T_imu_first);
    translation.anchorImu(*imu);
  }
}

/// MSCKF-VIO's addition to the format. The identity says nothing about the vehicle.
void translateBodyTransform(ForeignFile& file, Translation& translation) {
  const Settings* given = file.take("T_imu_body");
  if (given == nullptr) return;
  const Pose T_body_imu = readTransform(*given).inverse();
  if (T_body_imu.matrix().isIdentity()) return;
  put(translation.sensor(kFirstImu, ImuSpec::kType, *given), poseSetting("T_BS", T_body_imu, *given));
}

void translateChainOf(ForeignFile& file, Translation& translation, double max_cameras) {
  translateBodyTransform(file, translation);
  translateKalibrCameras(file, translation, max_cameras);
  translateKalibrImus(file, translation);
}

}  // namespace

void translateKalibrChain(ForeignFile& file, Translation& translation) {
  translateChainOf(file, translation, kMaxSensors);
}

void translateKalibrImu(ForeignFile& file, Translation& translation) {
  putKalibrImu(file, file.root(), translation.sensor(kFirstImu, ImuSpec::kType, file.root()));
}

void translateOpenVinsEstimator(ForeignFile& file, Translation& translation) {
  for (const std::string_view key : {"relative_config_imucam", "relative_config_imu"}) {
    ForeignFile chain(file.need(key).asPath());
    translateChainOf(chain, translation, file.number("max_cameras", kMaxSensors));
    translation.noteIgnoredKeys(chain);
  }
}

}  // namespace reckon
