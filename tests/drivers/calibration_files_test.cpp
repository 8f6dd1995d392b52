#include "drivers/calibration/calibration_files.h"

#include <fstream>
#include <sstream>
#include <utility>

#include <boost/algorithm/string/replace.hpp>
#include <gmock/gmock.h>

#include "drivers/calibration/sensor_settings.h"
#include "drivers/open_recording.h"
#include "drivers/ros/bag.h"
#include "drivers/ros/raw_image.h"
#include "estimator/core/errors.h"
#include "tests/support/shared_data.h"
#include "tests/support/temporary_directory.h"

namespace reckon {
namespace {

namespace fs = std::filesystem;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

fs::path sample(const fs::path& name) { return sharedFolder() / "formats/calibration" / name; }

Settings sensorsFrom(const std::vector<fs::path>& files, const std::vector<std::string>& assignments = {},
                     const fs::path& configuration = {}) {
  return *loadLayeredSettings(configuration, files, assignments).settings.find("sensors");
}

Sensor calibrated(const Settings& sensors, const std::string& name, double rate_hz = 0) {
  Sensor sensor{.name = name, .spec = specOfName(name).value(), .rate_hz = rate_hz};
  configureSensor(*sensors.find(name), sensor);
  return sensor;
}

CameraModel lensOf(const Settings& sensors, const std::string& name = "cam0") {
  return std::get<CameraSpec>(calibrated(sensors, name).spec).model;
}

ImuNoise noiseOf(const Settings& sensors, double rate_hz = 0) {
  return std::get<ImuSpec>(calibrated(sensors, "imu0", rate_hz).spec).noise;
}

std::string refusal(const std::vector<fs::path>& files) {
  try {
    sensorsFrom(files);
  } catch (const ConfigError& error) {
    return error.what();
  }
  return "";
}

double distance(const Pose& a, const Pose& b) { return a.minus(b).norm(); }

/// A folder whose body is not its IMU: cam0 and imu0 lie 1 m ahead of the origin.
fs::path writeFolder(const TemporaryDirectory& directory) {
  const std::string ahead = "T_BS: {data: [1,0,0,1, 0,1,0,0, 0,0,1,0, 0,0,0,1]}\n";
  directory.write("mav0/imu0/sensor.yaml", ahead + "rate_hz: 100\ngyroscope_noise_density: 0.05\n");
  directory.write("mav0/imu0/data.csv", "");
  for (const fs::path camera : {"mav0/cam0", "mav0/cam1"}) {
    directory.write(camera / "sensor.yaml", ahead +
                                                "resolution: [752, 480]\nintrinsics: [400, 400, 376, 240]\n"
                                                "distortion_model: equi\ndistortion_coefficients: [1, 1, 1, 1]\n");
    directory.write(camera / "data.csv", "");
  }
  return directory.path();
}

TEST(CalibrationFiles, EverySampleLoadsOrIsRefusedForItsKnownFault) {
  REQUIRE_SHARED_DATA();
  int files = 0;
  for (const auto& entry : fs::recursive_directory_iterator(sample(""))) {
    if (!entry.is_regular_file()) continue;
    ++files;
    const std::string name = entry.path().lexically_relative(sample(""));
    const std::string why = refusal({entry.path()});
    if (name == "kalibr/quad_cam_calib-camchain-imucam.yaml") {
      EXPECT_THAT(why, AllOf(HasSubstr("imucam.yaml:"), HasSubstr("disagree"), HasSubstr("T_cn_cnm1")));
    } else if (name == "kalibr/user_run/imu.yaml" || name == "kalibr/user_run/kalibr_dynamic-imu.yaml") {
      EXPECT_THAT(why, AllOf(HasSubstr("imu.yaml:"), HasSubstr("gyroscope_noise_density is 1.118")));
    } else {
      EXPECT_EQ(why, "") << name;
    }
  }
  EXPECT_GE(files, 38);
}

TEST(CalibrationFiles, EachFormatPutsEurocsCamerasWhereEurocDoes) {
  REQUIRE_SHARED_DATA();
  const Rig own = openRecording(preparedRecording("euroc_mh01"), {.decode_images = false})->rig();
  for (const char* file : {"kalibr/camchain-imucam-euroc.yaml", "openvins/euroc_mav/kalibr_imucam_chain.yaml",
                           "vins_fusion/euroc/euroc_stereo_imu_config.yaml"}) {
    const Settings sensors = sensorsFrom({sample(file)});
    for (const SensorId id : {0, 1}) {
      EXPECT_LT(distance(calibrated(sensors, own[id].name).T_body_sensor, own[id].T_body_sensor), 1e-6) << file;
    }
  }
}

TEST(CalibrationFiles, VinsMonoAndOpenVinsAgreeOnTumVi) {
  REQUIRE_SHARED_DATA();
  const Settings vins = sensorsFrom({sample("vins_mono/tum_config.yaml")});
  const Settings open_vins = sensorsFrom({sample("openvins/tum_vi/kalibr_imucam_chain.yaml")});
  EXPECT_LT(distance(calibrated(vins, "cam0").T_body_sensor, calibrated(open_vins, "cam0").T_body_sensor), 0.005);
  EXPECT_EQ(lensOf(vins).project({1, 2, 1}).value(), lensOf(open_vins).project({1, 2, 1}).value());
}

TEST(CalibrationFiles, VinsLensesOfOneCameraAgree) {
  REQUIRE_SHARED_DATA();
  const Settings both =
      sensorsFrom({sample("vins_fusion/euroc/cam0_mei.yaml"), sample("vins_fusion/euroc/cam0_pinhole.yaml")},
                  {"sensors.cam1.T_BS=[1,0,0,0, 0,1,0,0, 0,0,1,0]"});
  EXPECT_TRUE(std::holds_alternative<UnifiedLens>(lensOf(both).lens));
  EXPECT_LT((*lensOf(both).project({0.3, 0.2, 1}) - *lensOf(both, "cam1").project({0.3, 0.2, 1})).norm(), 2);
}

TEST(CalibrationFiles, TimeShiftsKeepTheirSign) {
  REQUIRE_SHARED_DATA();
  const auto shift = [](const char* file) { return calibrated(sensorsFrom({sample(file)}), "cam0").time_offset_s; };
  EXPECT_EQ(shift("kalibr/user_run/kalibr-camchain-imucam.yaml"), -0.034225382225828396);
  EXPECT_EQ(shift("vins_mono/realsense_fisheye_config.yaml"), 0.01);
}

TEST(CalibrationFiles, KalibrsLineDelayAndVinsReadoutGiveTheReadout) {
  const TemporaryDirectory directory;
  const auto readout = [&](const std::string& yaml) {
    return std::get<CameraSpec>(calibrated(sensorsFrom({directory.write("file.yaml", yaml)}), "cam0").spec).readout_s;
  };
  const std::string kalibr =
      "cam0:\n  camera_model: pinhole\n  intrinsics: [400, 400, 320, 240]\n  distortion_model: none\n  resolution: "
      "[640, 481]\n";
  EXPECT_EQ(readout(kalibr), std::nullopt);
  EXPECT_THAT(readout(kalibr + "  line_delay: 0.00005\n"), testing::Optional(testing::DoubleEq(0.024)));

  REQUIRE_SHARED_DATA();
  std::ostringstream vins;
  vins << std::ifstream(sample("vins_mono/tum_config.yaml")).rdbuf();
  const std::string timed = boost::replace_first_copy(vins.str(), "rolling_shutter_tr: 0", "rolling_shutter_tr: 0.033");
  EXPECT_EQ(readout(timed), std::nullopt);
  EXPECT_EQ(readout(boost::replace_first_copy(timed, "rolling_shutter: 0", "rolling_shutter: 1")), 0.033);
}

TEST(CalibrationFiles, NoiseBecomesDensities) {
  REQUIRE_SHARED_DATA();
  EXPECT_EQ(noiseOf(sensorsFrom({sample("kalibr/imu_3Dx-GX3-35.yaml")})).gyro_noise_density, 0.005);
  const fs::path vins = sample("vins_mono/3dm_config.yaml");
  EXPECT_DOUBLE_EQ(noiseOf(sensorsFrom({vins}), 400).accel_noise_density, 0.2 / 20);
  EXPECT_DOUBLE_EQ(noiseOf(sensorsFrom({vins}), 100).gyro_random_walk, 4e-5 / 10);
  EXPECT_EQ(noiseOf(sensorsFrom({vins}, {"sensors.imu0.accel_noise_density=0.3"})).accel_noise_density, 0.3);
  EXPECT_NEAR(noiseOf(sensorsFrom({sample("imu_utils/xsens_imu_param.yaml")}), 100).gyro_noise_density, 1.027e-3, 1e-6);
  const Settings mended = sensorsFrom({sample("kalibr/user_run/imu.yaml")}, {"sensors.imu0.gyro_noise_density=0.002"});
  EXPECT_EQ(noiseOf(mended).gyro_noise_density, 0.002);
}

TEST(CalibrationFiles, C4StereoWithoutAnImuLooksAlongBodyX) {
  REQUIRE_SHARED_DATA();
  for (const char* file : {"vins_fusion/kitti_odom/kitti_config00-02.yaml", "kitti/odometry_00_calib.txt"}) {
    const Settings sensors = sensorsFrom({sample(file)}, {"sensors.cam1.resolution=[1241, 376]"});
    EXPECT_LT((calibrated(sensors, "cam1").T_body_sensor * Vector3(0, 0, 2) - Vector3(2, -0.5372, 0)).norm(), 1e-4);
  }
}

TEST(CalibrationFiles, AnyOfKittisThreeFilesGivesTheDrivesRig) {
  REQUIRE_SHARED_DATA();
  const fs::path drive = preparedRecording("kitti_0005");
  const Rig own = openRecording(drive, {.decode_images = false})->rig();
  for (const char* file : {"calib_cam_to_cam.txt", "calib_imu_to_velo.txt", "calib_velo_to_cam.txt"}) {
    const Settings sensors = sensorsFrom({drive / "2011_09_26" / file});
    EXPECT_LT(distance(calibrated(sensors, "cam1").T_body_sensor, own[1].T_body_sensor), 1e-9);
    EXPECT_EQ(lensOf(sensors).focal_px.x(), 721.5377);
  }
}

TEST(CalibrationFiles, TwoCameraInfoFilesMakeAPairInEitherOrder) {
  const TemporaryDirectory directory;
  const auto write = [&](const char* name, const std::string& tx) {
    return directory.write(name,
                           "image_width: 640\nimage_height: 480\ncamera_matrix: {data: [500,0,320, 0,500,240, 0,0,1]}\n"
                           "distortion_coefficients: {data: [-0.1, 0, 0, 0, 0.01]}\n"
                           "projection_matrix: {data: [400,0,320," +
                               tx + ", 0,400,240,0, 0,0,1,0]}\n");
  };
  const Settings sensors = sensorsFrom({write("right.yaml", "-48"), write("left.yaml", "0")});
  EXPECT_LT((calibrated(sensors, "cam1").T_body_sensor.translation - Vector3(0, -0.12, 0)).norm(), 1e-12);
  EXPECT_EQ(std::get<PinholeLens>(lensOf(sensors).lens).distortion.k3, 0.01);
}

TEST(CalibrationFiles, AConfigurationNamesThemAndOverridesThem) {
  REQUIRE_SHARED_DATA();
  const TemporaryDirectory directory;
  fs::copy(sample("openvins/euroc_mav"), directory.path());
  directory.write("estimator_config.yaml",
                  "%YAML:1.0\nuse_fej: true\nmax_cameras: 1\nrelative_config_imu: kalibr_imu_chain.yaml\n"
                  "relative_config_imucam: kalibr_imucam_chain.yaml\n");
  const fs::path file = directory.write(
      "rig.yaml", "calibration: estimator_config.yaml\nsensors:\n  imu0: {T_BS: [1,0,0,0, 0,1,0,0, 0,0,1,2]}\n");
  const auto [settings, notes] = loadLayeredSettings(file, {}, {});
  const Settings& sensors = *settings.find("sensors");
  EXPECT_EQ(settings.find("calibration"), nullptr);
  EXPECT_EQ(sensors.find("cam1"), nullptr);
  EXPECT_EQ(sensors.find("cam0")->origin, Settings::Origin::kForeign);
  EXPECT_EQ(sensors.find("imu0")->origin, Settings::Origin::kConfiguration);
  EXPECT_NEAR(calibrated(sensors, "cam0").T_body_sensor.translation.z(), 2.0098, 1e-4) << "it moves with the IMU";
  EXPECT_EQ(noiseOf(sensors).gyro_noise_density, 1.6968e-04);
  EXPECT_THAT(notes, ElementsAre(HasSubstr("cam_overlaps"), HasSubstr("Tw"),
                                 AllOf(HasSubstr("use_fej"), Not(HasSubstr("max_cameras")))));
}

TEST(CalibrationFiles, ReplaceAFoldersOwnAndKeepItsBodyFrame) {
  REQUIRE_SHARED_DATA();
  const TemporaryDirectory directory;
  const Settings mono = sensorsFrom({}, {}, sample("vins_fusion/euroc/euroc_mono_imu_config.yaml"));
  const Rig rig = openRecording(writeFolder(directory), {.calibration = mono})->rig();
  ASSERT_EQ(rig.sensors.size(), 2) << "the calibration has no cam1";
  EXPECT_NEAR(rig[0].T_body_sensor.translation.x(), 1 - 0.0216401454975, 1e-9);
  EXPECT_EQ(rig[1].T_body_sensor.translation.x(), 1);
  EXPECT_EQ(std::get<UnifiedLens>(rig.spec<CameraSpec>(0).model.lens).distortion.k1, 1.1757726639872075);
  EXPECT_DOUBLE_EQ(rig.spec<ImuSpec>(1).noise.gyro_noise_density, 0.01 / 10);

  const Rig alone = openRecording(directory.path(), {.sensors = {"cam0"}, .calibration = mono})->rig();
  EXPECT_LT(distance(alone[0].T_body_sensor, rig[0].T_body_sensor), 1e-12);
  fs::remove_all(directory.path() / "mav0/cam0");
  EXPECT_NO_THROW(openRecording(directory.path(), {.calibration = mono}));
}

TEST(CalibrationFiles, AFileOfAnotherKindIsToldTheKnownFormatsAndBrokenYamlItsLine) {
  const TemporaryDirectory directory;
  EXPECT_THAT(refusal({directory.write("camera.xml", "<camera>\n</camera>\n")}),
              AllOf(HasSubstr("camera.xml"), HasSubstr("These are known: Kalibr")));
  EXPECT_THAT(refusal({directory.write("rig.yaml", "cam0: [1, 2\nx: 1\n")}),
              AllOf(HasSubstr("rig.yaml:2: not valid YAML"), Not(HasSubstr("Kalibr"))));
  EXPECT_THAT(refusal({directory.write("rig.yaml", "sensors: {}\nlog: {level: info}\n")}),
              AllOf(HasSubstr("rig.yaml:2: log"), HasSubstr("--config")));
}

TEST(CalibrationFiles, AnImuIsNotUsedWithCamerasWhoseMountingIsUnknown) {
  REQUIRE_SHARED_DATA();
  const TemporaryDirectory directory;
  const RecordingOptions options{.calibration = sensorsFrom({sample("ros_camera_info/usb_cam.yaml")})};
  EXPECT_TRUE(openRecording(writeFolder(directory), options)->rig().find("imu0"));
  fs::remove(directory.path() / "mav0/cam0/sensor.yaml");
  EXPECT_FALSE(openRecording(directory.path(), options)->rig().find("imu0"));
}

TEST(CalibrationFiles, ErrorsNameThePlaceAndTheWayOut) {
  REQUIRE_SHARED_DATA();
  const TemporaryDirectory directory;
  fs::copy(sample("vins_fusion/euroc/euroc_stereo_imu_config.yaml"), directory.path() / "vins.yaml");
  EXPECT_THAT(refusal({directory.path() / "vins.yaml"}), HasSubstr("vins.yaml:13: cam0_calib is cam0_mei.yaml"));
  EXPECT_THAT(refusal({directory.write("other.yaml", "colour: red\n")}), HasSubstr("Kalibr, OpenVINS"));
  EXPECT_THAT(refusal({directory.write("k.yaml", "cam0:\n  resolution: [640, 480]\n")}),
              HasSubstr("k.yaml:1: cam0.intrinsics is missing"));
}

/// The counts of topics that are not sensors, which `reckon dump` does not show.
TEST(BagMessages, AreCountedAndComeInTheOrderOfTime) {
  REQUIRE_SHARED_DATA();
  const auto count = [](const char* file, std::string_view type) {
    ros::Bag bag(sharedFolder() / "formats" / file);
    bag.start(ros::TopicChoice(bag.topics().size(), true));
    int messages = 0;
    TimeNs previous_ns = 0;
    for (Reporter silent; const std::optional<ros::Message> message = bag.next(silent);) {
      EXPECT_GE(message->log_ns, std::exchange(previous_ns, message->log_ns)) << file;
      messages += bag.topics()[message->topic].type == type ? 1 : 0;
    }
    return messages;
  };
  EXPECT_EQ(count("ros1_bag/tiny_svo.bag", "sensor_msgs/CameraInfo"), 11);
  EXPECT_EQ(count("ros1_bag/example-unsorted-chunks.bag", "std_msgs/String"), 3);
  EXPECT_EQ(count("ros1_bag/example-lz4.bag", "turtlesim/Pose"), 2688);
  EXPECT_EQ(count("ros2_db3/rosbag2_test", "sensor_msgs/BatteryState"), 1565);
}

TEST(BagMessages, PureRedHasItsLumaInEveryColourEncoding) {
  constexpr int kLumaOfRed = 76;
  constexpr std::uint32_t kSide = 8;
  const auto grey = [](std::string_view encoding, std::uint32_t channels, std::uint32_t red_row, std::uint32_t red_at) {
    const std::uint32_t step = kSide * channels + 3;  // With padding.
    const bool is_mosaic = channels == 1;
    std::string data(step * kSide, '\0');
    for (std::uint32_t row = red_row; row < kSide; row += is_mosaic ? 2 : 1) {
      for (std::uint32_t at = red_at; at < kSide * channels; at += is_mosaic ? 2 : channels) data[row * step + at] = -1;
    }
    return ros::toGrey({kSide, kSide, encoding, false, step, data}).at<std::uint8_t>(4, 4);
  };
  EXPECT_THAT((std::vector<int>{grey("rgb8", 3, 0, 0), grey("bgr8", 3, 0, 2), grey("rgba8", 4, 0, 0),
                                grey("bgra8", 4, 0, 2), grey("bayer_rggb8", 1, 0, 0), grey("bayer_grbg8", 1, 0, 1),
                                grey("bayer_gbrg8", 1, 1, 0), grey("bayer_bggr8", 1, 1, 1)}),
              testing::Each(kLumaOfRed));
}

}  // namespace
}  // namespace reckon
