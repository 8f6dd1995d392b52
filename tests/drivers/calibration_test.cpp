#include <gmock/gmock.h>
#include <opencv2/core.hpp>
#include <png.h>
#include <turbojpeg.h>

#include "drivers/calibration/sensor_settings.h"
#include "drivers/image/image_file.h"
#include "estimator/core/errors.h"
#include "tests/drivers/driver_report.h"
#include "tests/drivers/euroc_writer.h"
#include "tests/support/temporary_directory.h"

namespace reckon {
namespace {

using testing::HasSubstr;
using FileBytes = std::vector<std::uint8_t>;

constexpr std::string_view kPinholeYaml =
    "T_BS: [[0, 0, 1, 0.1], [-1, 0, 0, 0.2], [0, -1, 0, 0.3], [0, 0, 0, 1]]\n"
    "resolution: [64, 48]\n"
    "intrinsics: [50, 51, 32, 24]\n";

Sensor configured(SensorSpec spec, std::string_view yaml, const std::vector<std::string>& assignments = {}) {
  Settings settings = parseSettings(std::string(yaml), "rig.yaml");
  for (const std::string& assignment : assignments) settings.set(assignment);
  Sensor sensor{"sensor0", std::move(spec)};
  configureSensor(settings, sensor);
  return sensor;
}

CameraModel cameraWith(const std::vector<std::string>& assignments) {
  return std::get<CameraSpec>(configured(CameraSpec(), kPinholeYaml, assignments).spec).model;
}

TEST(SensorKeys, TheTransformIsReadByRowsInEachForm) {
  const std::string flat = "[0, 0, 1, 0.1, -1, 0, 0, 0.2, 0, -1, 0, 0.3, 0, 0, 0, 1]";
  for (const Sensor& sensor :
       {configured(CameraSpec(), kPinholeYaml), configured(GnssSpec(), "T_BS: " + flat),
        configured(GnssSpec(), "T_BS: !!opencv-matrix {rows: 4, cols: 4, data: " + flat + "}")}) {
    EXPECT_LT((sensor.T_body_sensor * Vector3(0, 0, 2) - Vector3(2.1, 0.2, 0.3)).norm(), 1e-12);
  }
}

TEST(SensorKeys, LensesFollowKalibrsOrder) {
  const CameraModel omni = cameraWith({"camera_model=omni", "intrinsics=[1.7, 50, 51, 32, 24]",
                                       "distortion_model=radtan", "distortion_coeffs=[0.1, 0.2, 0.3, 0.4]"});
  EXPECT_EQ(std::get<UnifiedLens>(omni.lens).xi, 1.7);
  EXPECT_EQ(std::get<UnifiedLens>(omni.lens).distortion.p1, 0.3);
  EXPECT_EQ(omni.focal_px, Vector2(50, 51));
  const CameraModel sphere = cameraWith({"camera_model=ds", "intrinsics=[-0.2, 0.6, 50, 51, 32, 24]"});
  EXPECT_EQ(std::get<DoubleSphereLens>(sphere.lens).xi, -0.2);
  EXPECT_EQ(std::get<DoubleSphereLens>(sphere.lens).alpha, 0.6);
  EXPECT_EQ(sphere.centre_px, Vector2(32, 24));
  const CameraModel fisheye = cameraWith({"distortion_model=equidistant", "distortion_coefficients=[1, 2, 3, 4]"});
  EXPECT_EQ(std::get<EquidistantLens>(fisheye.lens).k3, 3);
  const CameraModel rational = cameraWith({"distortion_model=rational", "distortion_coeffs=[1, 2, 3, 4, 5, 6, 7, 8]"});
  EXPECT_EQ(std::get<PinholeLens>(rational.lens).distortion.p2, 4);
  EXPECT_EQ(std::get<PinholeLens>(rational.lens).distortion.k4, 6);
  const CameraModel extended = cameraWith({"camera_model=eucm", "intrinsics=[0.6, 1.1, 50, 51, 32, 24]"});
  EXPECT_EQ(std::get<ExtendedUnifiedLens>(extended.lens).beta, 1.1);
  EXPECT_EQ(std::get<FovLens>(cameraWith({"distortion_model=fov", "distortion_coeffs=[0.9]"}).lens).w, 0.9);
}

TEST(SensorKeys, ImplausibleCalibrationsAreRefusedWithTheLikelyMistake) {
  const auto error = [](const std::vector<std::string>& sets) {
    return errorOf<ConfigError>([&] { cameraWith(sets); });
  };
  EXPECT_THAT(error({"intrinsics=[2.8, 2.8, 32, 24]"}), HasSubstr("millimetres"));
  EXPECT_THAT(error({"camera_model=omni"}),
              HasSubstr("rig.yaml:3: intrinsics is [50, 51, 32, 24]; an omni camera needs"));
  EXPECT_THAT(error({"camera_model=scaramuzza"}), HasSubstr("one of pinhole, omni, ds"));
  EXPECT_THAT(error({"distortion_model=radtan"}), HasSubstr("distortion_coefficients is missing"));
  EXPECT_THAT(error({"distortion_coefficients=[1, 0, 0, 0]"}), HasSubstr("distortion_model is missing"));
  EXPECT_THAT(error({"resolution=[64.5, 48]"}), HasSubstr("[width, height]"));
  EXPECT_THAT(error({"T_BS=[1,0,0,0, 0,1,0,0, 0,0,1,0, 1,2,3,1]"}), HasSubstr("by rows?"));
  EXPECT_THAT(error({"T_BS=[1,0,0,110, 0,1,0,0, 0,0,1,0]"}), HasSubstr("millimetres"));
  EXPECT_THAT(error({"intrinsic=[1]"}), HasSubstr("Did you mean intrinsics?"));
  EXPECT_THAT(errorOf<ConfigError>([] { configured(CameraSpec(), kPinholeYaml.substr(kPinholeYaml.find("res"))); }),
              HasSubstr("T_BS is missing"));
  EXPECT_THAT(errorOf<ConfigError>([] { configured(ImuSpec(), "gyroscope_noise_density: 1.7"); }),
              HasSubstr("rig.yaml:1: gyroscope_noise_density is 1.7; it must lie between"));
}

TEST(SensorKeys, ImuNoiseGoesByEitherName) {
  const auto imu =
      std::get<ImuSpec>(configured(ImuSpec(), "gyroscope_noise_density: 2e-4\naccelerometer_random_walk: 4e-3",
                                   {"gyro_noise_density=5e-4"})
                            .spec);
  EXPECT_EQ(imu.noise.gyro_noise_density, 5e-4);
  EXPECT_EQ(imu.noise.accel_random_walk, 4e-3);
  EXPECT_TRUE(imu.noise_given);
  EXPECT_FALSE(std::get<ImuSpec>(configured(ImuSpec(), "rate_hz: 100").spec).noise_given);
}

TEST(SensorKeys, AMaskLiesBesideItsFileAndMustHaveTheImagesSize) {
  const TemporaryDirectory directory;
  writePgm(cv::Mat(48, 64, CV_8UC1, cv::Scalar(9)), directory.path() / "bonnet.pgm");
  Settings settings = loadSettings(directory.write("rig.yaml", std::string(kPinholeYaml) + "mask: bonnet.pgm"));
  Sensor camera{"cam0", CameraSpec()};
  configureSensor(settings, camera);
  EXPECT_EQ(std::get<CameraSpec>(camera.spec).mask.at<std::uint8_t>(47, 63), 9);
  settings.set("resolution=[64, 40]");
  EXPECT_THAT(errorOf<ConfigError>([&] { configureSensor(settings, camera); }),
              HasSubstr("64x48, but the resolution is 64x40"));
}

FileBytes encodePng(const cv::Mat& image, png_uint_32 format) {
  png_image png{.version = PNG_IMAGE_VERSION,
                .width = static_cast<png_uint_32>(image.cols),
                .height = static_cast<png_uint_32>(image.rows),
                .format = format};
  FileBytes bytes(1 << 16);
  png_alloc_size_t size = bytes.size();
  EXPECT_TRUE(png_image_write_to_memory(&png, bytes.data(), &size, 0, image.data, 0, nullptr));
  bytes.resize(size);
  return bytes;
}

FileBytes encodeJpeg(const cv::Mat& rgb) {
  tjhandle encoder = tjInitCompress();
  FileBytes bytes(tjBufSize(rgb.cols, rgb.rows, TJSAMP_420));
  std::uint8_t* data = bytes.data();
  unsigned long size = bytes.size();
  EXPECT_EQ(
      tjCompress2(encoder, rgb.data, rgb.cols, 0, rgb.rows, TJPF_RGB, &data, &size, TJSAMP_420, 95, TJFLAG_NOREALLOC),
      0);
  tjDestroy(encoder);
  bytes.resize(size);
  return bytes;
}

FileBytes bytesOf(std::string_view text) { return {text.begin(), text.end()}; }

/// Each is 3 by 2 pixels of the grey 124: 0.299 × 200 + 0.587 × 100 + 0.114 × 50.
std::vector<FileBytes> imagesOfOneGrey() {
  const cv::Mat rgb(2, 3, CV_8UC3, cv::Scalar(200, 100, 50));
  return {encodePng(cv::Mat(2, 3, CV_8UC1, cv::Scalar(124)), PNG_FORMAT_GRAY), encodePng(rgb, PNG_FORMAT_RGB),
          encodePng(cv::Mat(2, 3, CV_8UC4, cv::Scalar(200, 100, 50, 7)), PNG_FORMAT_RGBA), encodeJpeg(rgb),
          bytesOf("P5\n# a comment\n3 2\n255\n||||||")};
}

TEST(ImageFile, EveryFormatDecodesToGrey) {
  for (const FileBytes& bytes : imagesOfOneGrey()) {
    const cv::Mat image = decodeImage(bytes);
    ASSERT_EQ(image.size(), cv::Size(3, 2));
    ASSERT_EQ(image.type(), CV_8UC1);
    EXPECT_NEAR(image.at<std::uint8_t>(1, 2), 124, 1);
  }
}

TEST(ImageFile, SixteenBitsKeepTheirCounts) {
  for (const FileBytes& bytes : {encodePng(cv::Mat(1, 1, CV_16UC1, cv::Scalar(0x2141)), PNG_FORMAT_LINEAR_Y),
                                 bytesOf("P5 1 1 65535\n\x21\x41"), bytesOf("P5 1 1 16383\n\x21\x41")}) {
    const cv::Mat image = decodeImage(bytes);
    ASSERT_EQ(image.type(), CV_16UC1);
    EXPECT_EQ(image.at<std::uint16_t>(0, 0), 0x2141);
  }
}

TEST(ImageFile, ACutOrOversizedImageIsRefused) {
  for (const FileBytes& bytes : imagesOfOneGrey()) {
    for (std::size_t size = 0; size < bytes.size() * 2 / 3; ++size) {
      EXPECT_THROW(decodeImage({bytes.data(), size}), InputError) << size << " of " << bytes.size();
    }
  }
  EXPECT_THAT(errorOf<InputError>([] { decodeImage(bytesOf("P5 90000 90000 255\n")); }), HasSubstr("90000x90000"));
  EXPECT_THROW(decodeImage(encodePng(cv::Mat::zeros(1, kMaxImageSidePx + 1, CV_8UC1), PNG_FORMAT_GRAY)), InputError);
}

}  // namespace
}  // namespace reckon
