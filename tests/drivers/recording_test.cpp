#include <algorithm>
#include <fstream>
#include <map>

#include <fmt/core.h>
#include <gmock/gmock.h>
#include <opencv2/core.hpp>

#include "drivers/image/image_file.h"
#include "drivers/open_recording.h"
#include "drivers/simulator/simulator.h"
#include "tests/drivers/driver_report.h"
#include "tests/drivers/euroc_writer.h"
#include "tests/support/shared_data.h"
#include "tests/support/temporary_directory.h"

namespace reckon {
namespace {

namespace fs = std::filesystem;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

std::vector<std::string> sensorNames(const Source& source) {
  std::vector<std::string> names;
  for (const Sensor& sensor : source.rig().sensors) names.push_back(sensor.name);
  return names;
}

std::vector<TimeNs> stampsOf(const std::vector<Measurement>& measurements) {
  std::vector<TimeNs> stamps(measurements.size());
  std::ranges::transform(measurements, stamps.begin(), &Measurement::time);
  return stamps;
}

class EurocFolder : public testing::Test {
 protected:
  void addSensor(const std::string& name, std::string_view yaml, std::string_view rows) const {
    directory.write("mav0/" + name + "/sensor.yaml", yaml);
    directory.write("mav0/" + name + "/data.csv", rows);
  }

  void addBarometer(const std::string& name, const std::vector<TimeNs>& stamps) const {
    std::string rows = "#timestamp,pressure\n";
    for (const TimeNs t_ns : stamps) rows += fmt::format("{},1e5\n", t_ns);
    addSensor(name, "sensor_type: barometer", rows);
  }

  /// Calibrated for 32 by 24 pixels.
  void addCamera(std::string_view rows) const {
    addSensor(
        "cam0",
        "sensor_type: camera\nT_BS: [1,0,0,0, 0,1,0,0, 0,0,1,0]\nresolution: [32, 24]\nintrinsics: [20, 20, 16, 12]",
        rows);
    fs::create_directory(images());
    writePgm(cv::Mat::zeros(24, 32, CV_8UC1), images() / "good.pgm");
    writePgm(cv::Mat::zeros(48, 64, CV_8UC1), images() / "large.pgm");
  }

  fs::path images() const { return directory.path() / "mav0/cam0/data"; }
  std::unique_ptr<Source> open() const { return openRecording(directory.path(), options); }

  template <typename Error>
  std::string openingError() const {
    return errorOf<Error>([&] { open(); });
  }

  TemporaryDirectory directory;
  RecordingOptions options;
  DriverReport report;
};

TEST_F(EurocFolder, WhatIsWrittenIsReadBackExactly) {
  SimulatorOptions simulation{.duration_s = 0.5, .cameras = {.width_px = 64, .height_px = 48}};
  simulation.velocity.enabled = simulation.range.enabled = simulation.flow.enabled = simulation.heading.enabled = true;
  Simulator written(simulation);
  writeEurocFolder(written, directory.path());
  const auto contents = [](Source& source) {
    std::map<std::string, std::string> by_sensor;
    for (const Measurement& m : readAll(source)) {
      std::string& text = by_sensor[source.rig()[m.sensor].name] += formatEurocRow(m);
      if (const auto* image = std::get_if<Image>(&m.reading))
        text.append(image->pixels.datastart, image->pixels.dataend);
    }
    return by_sensor;
  };
  Simulator original(simulation);
  const auto copy = openRecording(directory.path() / "mav0");
  EXPECT_EQ(contents(*copy), contents(original));
  EXPECT_EQ(copy->progress(), 1.0);
  EXPECT_GT(copy->imageCpuSeconds(), 0);
  for (const Sensor& sensor : copy->rig().sensors) {
    const Sensor& source = original.rig()[original.rig().find(sensor.name).value_or(0)];
    EXPECT_LT(sensor.T_body_sensor.minus(source.T_body_sensor).norm(), 1e-12);
    EXPECT_EQ(sensor.rate_hz, source.rate_hz);
    if (const auto* camera = std::get_if<CameraSpec>(&sensor.spec)) {
      EXPECT_EQ(camera->model.project({0.3, 0.2, 1}), std::get<CameraSpec>(source.spec).model.project({0.3, 0.2, 1}));
    }
  }
}

TEST_F(EurocFolder, BadImagesAreSkippedWithTheirLineAndCause) {
  addCamera("#t,file\n1,gone.png\n2,good.pgm\n3,junk.png\n4,large.pgm\n5\n6,good.pgm\n");
  directory.write(images() / "junk.png", "\x89PNG and no more");
  EXPECT_THAT(stampsOf(readAll(*open(), report)), ElementsAre(2, 6));
  EXPECT_THAT(report.rejections, testing::UnorderedElementsAre(
                                     AllOf(HasSubstr("missing_image"), HasSubstr("data.csv:2"), HasSubstr("gone.png")),
                                     AllOf(HasSubstr("unreadable_image"), HasSubstr("junk.png: the PNG is damaged")),
                                     AllOf(HasSubstr("wrong_size"), HasSubstr("64x48")),
                                     AllOf(HasSubstr("malformed_row"), HasSubstr("data.csv:6"))));
}

TEST_F(EurocFolder, AFirstImageOfAnotherSizeIsRefusedWithBothSizes) {
  addCamera("1,gone.png\n2,large.pgm\n");
  EXPECT_THAT(openingError<InputError>(), HasSubstr("large.pgm is 64x48, but cam0 is calibrated for 32x24"));
  options.calibration.set("cam0.resolution=[64, 48]");
  EXPECT_THAT(stampsOf(readAll(*open())), ElementsAre(2));
}

TEST_F(EurocFolder, AWildStampIsDroppedAndHoldsNothingBack) {
  addBarometer("baro0", {900, 10, 20, 9'000'000'000, 9'000'000'001, 30, 40, 50, 60});
  addBarometer("baro1", {15, 25, 35, 45});
  EXPECT_THAT(stampsOf(readAll(*open(), report)), ElementsAre(10, 15, 20, 25, 30, 35, 40, 45, 50, 60));
  EXPECT_THAT(report.rejections,
              ElementsAre(HasSubstr("data.csv:2"), HasSubstr("data.csv:5"), HasSubstr("wild_stamp")));
}

TEST_F(EurocFolder, RepeatsStepsBackGapsAndLoopsKeepTheirOrder) {
  const std::vector<TimeNs> stamps = {10, 20, 30, 30, 50, 40, 60, 0, 70, 80, 90, 5000, 5010, 5020, 10, 20, 30, 40, 50};
  addBarometer("baro0", stamps);
  EXPECT_EQ(stampsOf(readAll(*open(), report)), stamps);
}

TEST_F(EurocFolder, OnlyTheChosenSensorsHaveToBeSound) {
  addBarometer("baro0", {1});
  addSensor("imu0", "T_BS: [", "2,0,0,0,0,0,9.8");
  directory.write("mav0/cam0/data.csv", "3,a.png");
  EXPECT_THAT(openingError<InputError>(), HasSubstr("cam0/sensor.yaml: the calibration of cam0 is missing"));
  options.sensors = {"imu0"};
  EXPECT_THAT(openingError<InputError>(), HasSubstr("imu0/sensor.yaml:"));
  options.sensors = {"imu1"};
  EXPECT_THAT(openingError<ConfigError>(), HasSubstr("no sensor named 'imu1'; it has baro0, cam0, imu0"));
  options.sensors = {"baro0"};
  EXPECT_THAT(sensorNames(*open()), ElementsAre("baro0"));
  options = {.decode_images = false, .need_calibration = false};
  EXPECT_THAT(stampsOf(readAll(*open())), ElementsAre(1, 2, 3));
}

TEST_F(EurocFolder, TheTruthAndForeignSensorsAreNotOurs) {
  addBarometer("baro10", {});
  addBarometer("baro2", {1});
  addSensor("leica0", "sensor_type: position", "1,2,3,4");
  addSensor("vicon0", "sensor_type: pose", "1,2,3,4,1,0,0,0");
  addSensor("state_groundtruth_estimate0", "sensor_type: visual-inertial", "");
  addSensor("lidar0", "sensor_type: lidar", "");
  const auto source = open();
  EXPECT_THAT(sensorNames(*source), ElementsAre("baro2", "baro10"));
  readAll(*source, report);
  EXPECT_THAT(report.events,
              ElementsAre(HasSubstr("lidar0 is passed over"), HasSubstr("baro10/data.csv holds no samples")));
}

TEST_F(EurocFolder, AConfigurationChangesHowRowsAreRead) {
  addSensor("wheel0", "sensor_type: wheel\ntrack_width_m: 0.5", "1,1,2");
  options.calibration.set("wheel0.input=left_and_right");
  const WheelSample sample = samplesOf<WheelSample>(readAll(*open())).at(0);
  EXPECT_EQ(sample.speed, 1.5);
  EXPECT_EQ(sample.yaw_rate, 2);
  options.calibration.set("weel0.rate_hz=5");
  EXPECT_THAT(openingError<ConfigError>(), HasSubstr("Did you mean wheel0?"));
}

TEST_F(EurocFolder, ALateralSpeedIsReadOnlyUnderItsName) {
  for (const auto& [rows, expected] : std::map<std::string, std::optional<double>>{
           {"#t,v,w,lateral_speed\n1,1,0,3", 3},
           {"Robot 7\nt;v;w;volts;lateral_speed [m/s]\n# A remark.\n1;1;0;12;3,5", 3.5},
           {"# t [ns] v [m/s] w [rad/s] lateral_speed [m/s]\n1 1 0 3", 3},
           {"#t,v,w,lateral_speed\n1,1,0,", std::nullopt},
           {"#t,v,w,lateral_speedometer\n1,1,0,3", std::nullopt},
           {"#t,v,w,volts\n1,1,0,3", std::nullopt},
       }) {
    addSensor("wheel0", "sensor_type: wheel", rows);
    EXPECT_EQ(samplesOf<WheelSample>(readAll(*open())).at(0).lateral_speed, expected) << rows;
  }
}

TEST_F(EurocFolder, OtherColumnsAfterAPoseAreNotItsTwist) {
  for (const char* rows :
       {("#timestamp, p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_w [], q_RS_x [], q_RS_y [], q_RS_z [], "
         "v_RS_R_x, v_RS_R_y, v_RS_R_z, b_w_RS_S_x, b_w_RS_S_y, b_w_RS_S_z, b_a_RS_S_x, b_a_RS_S_y, "
         "b_a_RS_S_z\n1,1,2,3,1,0,0,0,4,5,6,7,8,9,1,2,3"),
        "#t,x,y,z,qw,qx,qy,qz,velocity\n1,1,2,3,1,0,0,0,4"}) {
    addSensor("odom0", "sensor_type: odometry", rows);
    const OdometrySample sample = samplesOf<OdometrySample>(readAll(*open())).at(0);
    EXPECT_EQ(sample.T_origin_sensor.translation, Vector3(1, 2, 3));
    EXPECT_FALSE(sample.velocity || sample.angular_velocity || sample.pose_covariance || sample.twist_covariance);
  }
}

TEST_F(EurocFolder, APartOfAVelocityIsRefusedWithItsLineAndColumn) {
  addSensor("odom0", "sensor_type: odometry",
            "#t,x,y,z,qw,qx,qy,qz,velocity_x,velocity_y,velocity_z\n1,1,2,3,1,0,0,0,4,,6");
  EXPECT_THAT(readAll(*open(), report), IsEmpty());
  EXPECT_THAT(report.rejections, ElementsAre(HasSubstr("data.csv:2: velocity (column 10) is empty")));
}

TEST_F(EurocFolder, AnUnknownFormatListsTheKnownOnes) {
  EXPECT_THAT(openingError<InputError>(),
              AllOf(HasSubstr("EuRoC"), HasSubstr("KITTI raw"), HasSubstr("KITTI odometry")));
  EXPECT_THAT(errorOf<InputError>([&] { openRecording(directory.path() / "gone"); }), HasSubstr("No such file"));
  directory.write("a/mav0/imu0/data.csv", "");
  directory.write("b/mav0/imu0/data.csv", "");
  EXPECT_THAT(openingError<InputError>(), HasSubstr("there are 2 recordings"));
}

TEST(RealRecording, EveryRowOfEachIsReadInOrder) {
  REQUIRE_SHARED_DATA();
  for (const char* name :
       {"berlin_drive", "copter_flight", "highway_drive", "kitti09_odometry", "euroc_mh01", "kitti_0039"}) {
    const fs::path folder = preparedRecording(name);
    const auto source = openRecording(folder, {.decode_images = false});
    std::size_t rows = 0;
    for (const std::string& sensor : sensorNames(*source)) {
      std::ifstream table(folder / "mav0" / sensor / "data.csv");
      rows += std::count(std::istreambuf_iterator(table), {}, '\n') - 1;
    }
    DriverReport report;
    const std::vector<TimeNs> stamps = stampsOf(readAll(*source, report));
    EXPECT_EQ(stamps.size(), rows) << name;
    EXPECT_TRUE(std::ranges::is_sorted(stamps)) << name;
    EXPECT_THAT(report.rejections, IsEmpty()) << name;
    EXPECT_THAT(report.events, IsEmpty()) << name;
  }
}

TEST(RealRecording, EurocGivesItsCalibrationAndImages) {
  REQUIRE_SHARED_DATA();
  const auto source = openRecording(preparedRecording("euroc_mh01"));
  const Rig& rig = source->rig();
  ASSERT_THAT(sensorNames(*source), ElementsAre("cam0", "cam1", "imu0"));
  EXPECT_EQ(std::get<PinholeLens>(rig.spec<CameraSpec>(0).model.lens).distortion.k1, -0.28340811);
  EXPECT_NEAR((rig[0].T_body_sensor.inverse() * rig[1].T_body_sensor).translation.x(), 0.110, 1e-3);
  EXPECT_EQ(rig.spec<ImuSpec>(2).noise.gyro_noise_density, 1.6968e-04);
  Reporter silent;
  std::vector<Measurement> first;
  while (first.size() < 12) first.push_back(source->next(silent).value_or(Measurement()));
  EXPECT_EQ(samplesOf<ImuSample>(first).at(0).accel.x(), 7.7472535);
  EXPECT_EQ(samplesOf<Image>(first).at(1).t_ns, 1403636584763555584);
  EXPECT_EQ(samplesOf<Image>(first).at(1).pixels.size(), cv::Size(752, 480));
}

TEST(RealRecording, KittiRawIsInTheOxtsFrame) {
  REQUIRE_SHARED_DATA();
  const fs::path folder = preparedRecording("kitti_0005");
  const auto source = openRecording(folder, {.decode_images = false});
  ASSERT_THAT(sensorNames(*source), ElementsAre("cam0", "cam1", "gnss0", "imu0"));
  EXPECT_EQ(sensorNames(*openRecording(folder / "2011_09_26/2011_09_26_drive_0005_sync/")), sensorNames(*source));
  EXPECT_EQ(source->rig()[3].rate_hz, 10);
  // kitti_0039 was recorded on the same day, and comes with its T_BS worked out.
  const auto same_day = openRecording(preparedRecording("kitti_0039"));
  for (const SensorId id : {0, 1}) {
    EXPECT_LT(source->rig()[id].T_body_sensor.minus(same_day->rig()[id].T_body_sensor).norm(), 1e-5);
  }
  DriverReport report;
  const std::vector<Measurement> all = readAll(*source, report);
  EXPECT_THAT(report.rejections, IsEmpty());
  EXPECT_EQ(all.size(), 4 * 154);
  const GnssFix fix = samplesOf<GnssFix>(all).at(0);
  EXPECT_EQ(fix.t_ns, 1317042272349659964);
  EXPECT_EQ(fix.latitude_deg, 49.011212804408);
  EXPECT_EQ(fix.velocity_east_north, Vector2(1.1384311814592, -3.3256321640686));
  EXPECT_EQ(fix.satellites, 10);
  EXPECT_EQ(samplesOf<ImuSample>(all).at(0).accel.z(), 9.9957015129717);
  EXPECT_EQ(samplesOf<ImuSample>(all).at(0).gyro.z(), 0.14511808479348);
}

TEST(RealRecording, UnrectifiedKittiImagesGetTheUnrectifiedCalibration) {
  REQUIRE_SHARED_DATA();
  const TemporaryDirectory directory;
  directory.write("drive/image_00/timestamps.txt", "2011-09-26 13:04:32.351950336\n");
  writePgm(cv::Mat::zeros(512, 1392, CV_8UC1), directory.write("drive/image_00/data/0000000000.png", ""));
  EXPECT_THAT(errorOf<InputError>([&] { openRecording(directory.path()); }),
              HasSubstr("calib_cam_to_cam.txt: cannot be"));
  for (const char* name : {"calib_cam_to_cam.txt", "calib_imu_to_velo.txt", "calib_velo_to_cam.txt"}) {
    fs::copy(preparedRecording("kitti_0005") / "2011_09_26" / name, directory.path());
  }
  const CameraModel model = openRecording(directory.path())->rig().spec<CameraSpec>(0).model;
  EXPECT_EQ(model.focal_px.x(), 984.2439);
  EXPECT_EQ(std::get<PinholeLens>(model.lens).distortion.k3, -7.233722e-02);
}

TEST(RealRecording, KittiOdometryIsForwardLeftUpAtTheLeftCamera) {
  REQUIRE_SHARED_DATA();
  const TemporaryDirectory directory;
  const fs::path sequence = directory.write("sequences/00/times.txt", "0.000000e+00\n1.037359e-01\n").parent_path();
  fs::copy(sharedFolder() / "formats/calibration/kitti/odometry_00_calib.txt", sequence / "calib.txt");
  for (const char* image : {"image_0/000000.png", "image_0/000001.png", "image_1/000001.png"}) {
    writePgm(cv::Mat::zeros(376, 1241, CV_8UC1), directory.write(sequence / image, ""));
  }
  const auto source = openRecording(directory.path());
  const Rig& rig = source->rig();
  EXPECT_EQ(rig.spec<CameraSpec>(1).model.width_px, 1241);
  EXPECT_EQ(rig.spec<CameraSpec>(1).model.focal_px.x(), 718.856);
  EXPECT_LT((rig[0].T_body_sensor * Vector3(1, 2, 3) - Vector3(3, -1, -2)).norm(), 1e-12);
  EXPECT_LT((rig[1].T_body_sensor.translation - Vector3(0, -386.1448 / 718.856, 0)).norm(), 1e-12);
  EXPECT_THAT(stampsOf(readAll(*source)), ElementsAre(0, 103735900, 103735900));
}

}  // namespace
}  // namespace reckon
