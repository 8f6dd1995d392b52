#include <cmath>

#include <gmock/gmock.h>
#include <google/protobuf/text_format.h>
#include <opencv2/core.hpp>

#include "drivers/wire/measurement_message.h"
#include "drivers/wire/rig_message.h"
#include "estimator/core/errors.h"
#include "tests/drivers/driver_report.h"

namespace reckon {
namespace {

using testing::HasSubstr;

template <typename Message>
Message fromText(const std::string& text) {
  Message message;
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(text, &message)) << text;
  return message;
}

Sensor cameraWith(const Lens& lens) {
  return {"cam0", CameraSpec{{64, 48, {100.0 / 3, 35.1}, {31.7, 0.1 + 23.2}, lens}}};
}

TEST(Wire, EveryReadingKeepsEveryField) {
  const Rig rig{{cameraWith(PinholeLens{})}};
  for (const std::string reading : {
           R"(image {width_px: 3 height_px: 2 encoding: ENCODING_GREY8 data: "\000abc\377d"})",
           ("tracks {t_ns: -5 cameras: 'cam0' tracks {id: 3 sightings {camera: 1 x_px: 0.1 y_px: 2 bearing {z: 1}}} "
            "tracks {id: 9 sightings {bearing {x: 0.6 z: 0.8}} sightings {camera: 1 bearing {y: 1}}}}"),
           "imu {gyro {x: 0.1 y: -0.0 z: nan} accel {x: 4 y: 5 z: 1e-310}}",
           "gnss {latitude_deg: 1 longitude_deg: 2}",
           ("gnss {latitude_deg: 1 longitude_deg: 2 height_m: 0 sigma_horizontal_m: 4 sigma_vertical_m: 5 hdop: 6 "
            "satellites: 0 type: TYPE_RTK_FLOAT velocity_east: 7 velocity_north: 8 velocity_up: 9}"),
           "barometer {pressure_pa: 1e5}",
           "barometer {pressure_pa: 1e5 temperature_c: 0}",
           "magnetometer {field_ut {x: 1 y: 2 z: 3}}",
           "wheel {speed: 1 yaw_rate: 2}",
           "odometry {pose {position {x: 1 y: 2 z: 3} orientation {x: 0.1 y: 0.2 z: 0.3 w: 0.93}}}",
           "pose_fix {position {x: 1}}",
           "pose_fix {position {x: 1} orientation {z: -1} position_sigma_m: 0.1}",
           "wheel {speed: 1 yaw_rate: 2 lateral_speed: 0}",
           "odometry {pose {position {} orientation {w: 1}} twist {linear {x: 1} angular {z: 2}}}",
           "velocity {velocity_y: 0}",
           "velocity {velocity_x: 1 velocity_y: 2 velocity_z: 3 sigma: 4}",
           "range {}",
           "range {distance_m: 1 sigma_m: 2}",
           "flow {flow_x: 1 flow_y: 2}",
           "flow {flow_x: 1 flow_y: 2 distance_m: 3 sigma: 4 duration_s: 5}",
           "heading {heading_deg: 1}",
           "heading {heading_deg: 1 sigma_deg: 2}",
       }) {
    const auto message = fromText<v1::Measurement>("sensor: 'cam0' t_ns: -5 " + reading);
    EXPECT_EQ(toMessage({0, readingOf(message)}, rig).SerializeAsString(), message.SerializeAsString()) << reading;
  }
  const auto imu = std::get<ImuSample>(readingOf(fromText<v1::Measurement>("imu {gyro {y: 2} accel {z: 9}}")));
  EXPECT_EQ(imu.gyro.y(), 2);
  EXPECT_EQ(imu.accel.z(), 9);
}

TEST(Wire, CovariancesKeepEveryNumber) {
  auto odometry = fromText<v1::Measurement>("sensor: 'cam0' odometry {pose {position {} orientation {w: 1}}}");
  auto fix = fromText<v1::Measurement>("sensor: 'cam0' pose_fix {position {}}");
  for (int i = 0; i < 36; ++i) {
    odometry.mutable_odometry()->add_pose_covariance(i);
    odometry.mutable_odometry()->add_twist_covariance(-i);
    fix.mutable_pose_fix()->add_covariance(0.5 * i);
  }
  for (const v1::Measurement& message : {odometry, fix}) {
    EXPECT_EQ(toMessage({0, readingOf(message)}, {{cameraWith(PinholeLens{})}}).SerializeAsString(),
              message.SerializeAsString());
  }
  EXPECT_EQ(std::get<PoseFix>(readingOf(fix)).covariance.value_or(Matrix6::Zero())(5, 5), 17.5);
}

TEST(Wire, AnImageWithPaddedRowsIsSentWithoutThem) {
  const cv::Mat whole = (cv::Mat_<std::uint8_t>(2, 3) << 'a', 'b', 'c', 'd', 'e', 'f');
  EXPECT_EQ(toMessage(whole.colRange(1, 3)).data(), "bcef");
}

TEST(Wire, AMalformedReadingIsRefusedWithItsCause) {
  for (const auto& [text, cause] : std::map<std::string, std::string>{
           {"sensor: 'a'", "no reading"},
           {"image {width_px: 2 height_px: 2 data: 'abc'}", "has 3 bytes"},
           {"image {width_px: 65536 height_px: 65536}", "each side must be"},
           {"pose_fix {covariance: [1, 2]}", "must have 36 or none"},
           {"image {}", "each side must be"},
           {"image {encoding: 9}", "encoding"},
           {R"(image {encoding: ENCODING_PNG data: "\211PNG\r\n\032\n"})", "PNG is damaged"},
           {"tracks {tracks {id: 1}}", "no sighting"},
           {"tracks {tracks {sightings {camera: 8}}}", "names camera 8"},
           {"tracks {tracks {sightings {x_px: 2}}}", "bearing"},
           {"tracks {tracks {sightings {bearing {z: 1}} sightings {bearing {z: 1}}}}", "two sightings"},
           {"tracks {tracks {id: 2 sightings {bearing {z: 1}}} tracks {id: 2}}", "ids must rise"},
       }) {
    const auto message = fromText<v1::Measurement>(text);
    EXPECT_THAT(errorOf<InputError>([&] { readingOf(message); }), HasSubstr(cause));
  }
}

TEST(Wire, ARigKeepsEveryBit) {
  const RadialTangential distortion{-0.1 / 3, 0.07, 1e-4 / 7, -2e-5, 0.001};
  Rig rig{{cameraWith(PinholeLens{distortion}),
           cameraWith(EquidistantLens{0.1, 0.02, -0.003, 1e-4 / 3}),
           cameraWith(UnifiedLens{1.0 / 3, distortion}),
           cameraWith(DoubleSphereLens{-0.2, 0.6}),
           {"", ImuSpec{{1e-3 / 3, 1e-5 / 7, 0.01, 0.002}, true, {-1, 1, 1.0 / 3}}},
           {"", ImuSpec{}},
           {"", GnssSpec{1.0 / 3}},
           {"", BarometerSpec{0.3}},
           {"", MagnetometerSpec{{1, 2, 3}}},
           {"", WheelSpec{WheelSpec::Input::kSpeedAndSteering}},
           {"", OdometrySpec{false, true}},
           {"", PoseFixSpec{0.7}},
           {"", VelocitySpec{0.3}},
           {"", RangeSpec{0.2, 0}},
           {"", FlowSpec{0.1}},
           {"", HeadingSpec{3}}}};
  std::get<CameraSpec>(rig.sensors[0].spec).mask = cv::Mat::eye(48, 64, CV_8UC1);
  for (std::uint32_t id = 0; id < rig.sensors.size(); ++id) {
    const Pose pose = Pose::exp(Vector6::LinSpaced(-1.0 * id, 2));
    rig.sensors[id] = {
        "s" + std::to_string(id), rig.sensors[id].spec, pose, 100.0 / 3, -0.1 * id, Sensor::State(id % 3), id};
  }
  const v1::Change message = toMessage(Change{rig, "local: {}", true, false});
  const Change change = changeOf(message);
  EXPECT_EQ(toMessage(change).SerializeAsString(), message.SerializeAsString());
  EXPECT_TRUE(change.reset && change.configuration == "local: {}" && change.overloaded == false);
  for (std::size_t id = 0; id < rig.sensors.size(); ++id) {
    const Sensor& sensor = change.rig->sensors.at(id);
    EXPECT_TRUE(sensor.T_body_sensor.rotation.coeffs() == rig.sensors[id].T_body_sensor.rotation.coeffs());
    EXPECT_TRUE(sensor.state == rig.sensors[id].state && sensor.revision == id && sensor.rate_hz == 100.0 / 3);
  }
  EXPECT_EQ(cv::countNonZero(change.rig->spec<CameraSpec>(0).mask), 48);
  EXPECT_EQ(std::get<UnifiedLens>(change.rig->spec<CameraSpec>(2).model.lens).distortion.k1, distortion.k1);
  EXPECT_EQ(change.rig->spec<ImuSpec>(4).noise.gyro_random_walk, 1e-5 / 7);
  EXPECT_TRUE(change.rig->spec<ImuSpec>(4).noise_given && !change.rig->spec<ImuSpec>(5).noise_given);
  EXPECT_EQ(change.rig->spec<WheelSpec>(9).input, WheelSpec::Input::kSpeedAndSteering);
  EXPECT_EQ(toMessage(changeOf({})).ByteSizeLong(), 0U);
}

TEST(Wire, ASensorIsHeldToTheRulesOfAConfiguration) {
  const std::string camera = "name: 'c' type: 'camera' pose {} camera {width_px: 64 height_px: 48 ";
  for (const auto& [text, cause] : std::map<std::string, std::string>{
           {"name: 'a/b' type: 'imu'", "cannot name a sensor"},
           {"name: 'a' type: 'lidar'", "a: 'lidar' is not a type"},
           {"name: 'a' type: 'imu' state: 7", "state"},
           {"name: 'a' type: 'imu' rate_hz: -1", "a: rate_hz is -1"},
           {"name: 'a' type: 'imu' time_offset_s: nan", "finite"},
           {"name: 'a' type: 'imu' pose {orientation {}}", "length 1"},
           {"name: 'a' type: 'imu' pose {orientation {w: nan}}", "finite"},
           {"name: 'a' type: 'imu' pose {position {x: 120}}", "millimetres"},
           {"name: 'a' type: 'imu' options {key: 'gyro_noise_density' numbers: 1.7}", "degrees"},
           {"name: 'a' type: 'imu' options {key: 'gyro_scal' numbers: [1, 1, 1]}", "Did you mean gyro_scale?"},
           {"name: 'c' type: 'camera'", "needs its calibration"},
           {camera + "intrinsics: [4, 4, 32, 24]}", "focal lengths"},
           {camera + "intrinsics: [40, 40, 32, 24] mask {width_px: 1 height_px: 1 data: 'a'}}", "the mask is 1x1"},
       }) {
    const auto message = fromText<v1::Sensor>(text);
    EXPECT_THAT(errorOf<InputError>([&] { sensorOf(message); }), HasSubstr(cause));
  }
  const auto twins = fromText<v1::Rig>("sensors {name: 'a' type: 'imu'} sensors {name: 'a' type: 'gnss'}");
  EXPECT_THAT(errorOf<InputError>([&] { rigOf(twins); }), HasSubstr("two sensors named a"));
}

}  // namespace
}  // namespace reckon
