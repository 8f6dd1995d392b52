#include <fmt/core.h>
#include <gmock/gmock.h>
#include <opencv2/core.hpp>
#include <turbojpeg.h>

#include "drivers/device/host_clock.h"
#include "drivers/linux/drivers.h"
#include "estimator/core/errors.h"
#include "tests/drivers/device_run.h"
#include "tests/drivers/stand_in_camera.h"
#include "tests/support/temporary_directory.h"

namespace reckon {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::StartsWith;

StandInCamera stand_in;

class V4l2 : public testing::Test {
 protected:
  V4l2() {
    stand_in = {};
    std::filesystem::create_symlink("/dev/null", node);
  }

  /// A camera's section, with these `keys` too.
  std::string section(const std::string& name, const std::string& keys = "", int width_px = 32) const {
    return fmt::format(
        "{}: {{type: camera, device: {}, resolution: [{}, 16], intrinsics: [20, 20, 8, 8], "
        "T_BS: [1,0,0,0, 0,1,0,0, 0,0,1,0], {}}}\n",
        name, node, width_px, keys);
  }

  /// Each pixel is 4 x + y, at `luma_byte` among `depth` bytes. The others, and the `padding`, are 255.
  static std::string ramp(int depth = 1, int luma_byte = 0, int padding = 0) {
    const int row_bytes = 32 * depth + padding;
    std::string bytes(16 * row_bytes, '\xff');
    for (int y = 0; y < 16; ++y) {
      for (int x = 0; x < 32; ++x) bytes[y * row_bytes + x * depth + luma_byte] = static_cast<char>(4 * x + y);
    }
    return bytes;
  }

  /// The largest difference from those columns of the ramp.
  static double rampError(const Measurement& measurement, cv::Range columns = cv::Range::all()) {
    std::string bytes = ramp();
    return cv::norm(std::get<Image>(measurement.reading).pixels,
                    cv::Mat(16, 32, CV_8UC1, bytes.data()).colRange(columns), cv::NORM_INF);
  }

  static std::string rampAsJpeg() {
    const std::string grey = ramp();
    const std::unique_ptr<void, int (*)(tjhandle)> encoder(tjInitCompress(), tjDestroy);
    unsigned long size = tjBufSize(32, 16, TJSAMP_GRAY);
    std::string jpeg(size, '\0');
    auto* start = reinterpret_cast<unsigned char*>(jpeg.data());
    tjCompress2(encoder.get(), reinterpret_cast<const unsigned char*>(grey.data()), 32, 0, 16, TJPF_GRAY, &start, &size,
                TJSAMP_GRAY, 100, TJFLAG_NOREALLOC);
    return jpeg.substr(0, size);
  }

  std::string failureOf(const std::string& yaml) const {
    return errorOf<std::runtime_error>([&] { DeviceRun(v4l2Driver(), yaml).take(1); });
  }

  TemporaryDirectory folder;
  std::string node = folder.path() / "video0";
};

TEST_F(V4l2, EachFormatGivesItsLumaThroughEitherInterface) {
  for (const auto type : {V4L2_BUF_TYPE_VIDEO_CAPTURE, V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE}) {
    for (const auto& [format, bytes] : std::map<std::uint32_t, std::string>{{V4L2_PIX_FMT_GREY, ramp(1, 0, 8)},
                                                                            {V4L2_PIX_FMT_YUYV, ramp(2, 0, 6)},
                                                                            {V4L2_PIX_FMT_UYVY, ramp(2, 1)},
                                                                            {V4L2_PIX_FMT_MJPEG, rampAsJpeg()}}) {
      stand_in = {
          .type = type, .max_rate_hz = {{format, 30}}, .row_bytes = static_cast<std::uint32_t>(bytes.size() / 16)};
      for (std::uint32_t i = 0; i < 5; ++i) stand_in.frames.push_back({bytes, i});
      DeviceRun run(v4l2Driver(), section("cam0"));
      run.take(5);
      for (const Measurement& image : run.measurements)
        EXPECT_LE(rampError(image), format == V4L2_PIX_FMT_MJPEG ? 1 : 0);
      EXPECT_THAT(run.report.rejections, IsEmpty());
      EXPECT_THAT(run.report.events, IsEmpty());
    }
  }
}

TEST_F(V4l2, Nv12GivesItsPlaneOfLuma) {
  const std::string chroma(40 * 8, '\x80');
  stand_in = {.max_rate_hz = {{V4L2_PIX_FMT_NV12, 30}}, .row_bytes = 40, .frames = {{ramp(1, 0, 8) + chroma}}};
  DeviceRun run(v4l2Driver(), section("cam0"));
  run.take(1);
  EXPECT_EQ(rampError(run.measurements[0]), 0);
}

TEST_F(V4l2, Y10AndY12KeepTheirCounts) {
  for (const auto& [format, white] : {std::pair(V4L2_PIX_FMT_Y10, 1023), std::pair(V4L2_PIX_FMT_Y12, 4095)}) {
    std::string bytes;
    for (int i = 0; i < 32 * 16; ++i) bytes += {static_cast<char>(white - i), static_cast<char>((white - i) >> 8)};
    stand_in = {.max_rate_hz = {{format, 30}}, .frames = {{bytes}}};
    DeviceRun run(v4l2Driver(), section("cam0"));
    run.take(1);
    const cv::Mat& pixels = std::get<Image>(run.measurements[0].reading).pixels;
    ASSERT_EQ(pixels.type(), CV_16UC1);
    EXPECT_EQ(pixels.at<std::uint16_t>(0, 0), white);
    EXPECT_EQ(pixels.at<std::uint16_t>(15, 31), white - 511);
  }
}

TEST_F(V4l2, AWebcamsExtraneousBytesArePassedOverAndHideNoDamage) {
  const std::string sound = rampAsJpeg();
  const auto padded_before = [](std::string jpeg, std::string_view marker) {
    return jpeg.insert(jpeg.rfind(marker), 24, '\x11');
  };
  const std::string padded_header = padded_before(sound, "\xff\xda");
  const std::string cut = padded_header.substr(0, padded_header.size() - 20);
  stand_in = {.max_rate_hz = {{V4L2_PIX_FMT_MJPEG, 30}},
              .frames = {{cut, 0}, {cut + "\xff\xd9", 1}, {padded_header, 2}, {padded_before(sound, "\xff\xd9"), 3}}};
  DeviceRun run(v4l2Driver(), section("cam0"));
  run.take(2);
  for (const Measurement& image : run.measurements) EXPECT_LE(rampError(image), 1);
  EXPECT_THAT(run.report.rejections,
              ElementsAre(HasSubstr("Premature end of JPEG file"), HasSubstr("premature end of data segment")));
}

TEST_F(V4l2, Z16IsDepthAndY16AnImageOfSixteenBits) {
  for (const std::uint32_t format : {V4L2_PIX_FMT_Z16, V4L2_PIX_FMT_Y16}) {
    stand_in = {.max_rate_hz = {{format, 30}}, .row_bytes = 70, .frames = {{ramp(2, 0, 6)}}};
    std::string keys = section("sensor0");
    if (format == V4L2_PIX_FMT_Z16) keys.replace(keys.find("camera"), 6, "depth");
    DeviceRun run(v4l2Driver(), keys);
    run.take(1);
    const Reading& reading = run.measurements[0].reading;
    EXPECT_EQ(std::holds_alternative<DepthImage>(reading), format == V4L2_PIX_FMT_Z16);
    EXPECT_EQ(pixelsIn(reading)->at<std::uint16_t>(15, 31), 0xff00 + 4 * 31 + 15);
  }
}

TEST_F(V4l2, ARollingShutterIsStampedAtItsMiddleRow) {
  stand_in.frames = {{ramp(), 0}, {ramp(), 1, V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC | V4L2_BUF_FLAG_TSTAMP_SRC_SOE}};
  DeviceRun run(v4l2Driver(), section("cam0", "readout_s: 0.02"));
  run.take(2);
  EXPECT_EQ(run.measurements[0].time(), fromMonotonic(99'985 * kMillisecondNs));
  EXPECT_EQ(run.measurements[1].time(), fromMonotonic(100'065 * kMillisecondNs));
}

TEST_F(V4l2, SideBySideHalvesAreTwoCamerasWithOneStamp) {
  stand_in.frames = {{ramp()}};
  DeviceRun run(v4l2Driver(), section("cam0", "side: right", 16) + section("cam1", "side: left, rate_hz: 30", 16));
  run.take(2);
  EXPECT_EQ(rampError(run.measurements[0], {16, 32}), 0);
  EXPECT_EQ(rampError(run.measurements[1], {0, 16}), 0);
  EXPECT_EQ(run.measurements[1].sensor, 1);
  EXPECT_EQ(run.measurements[0].time(), run.measurements[1].time());
}

TEST_F(V4l2, StampsAreAtMidExposure) {
  stand_in.frames = {{ramp(), 0}, {ramp(), 1, V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC | V4L2_BUF_FLAG_TSTAMP_SRC_SOE}};
  DeviceRun automatic(v4l2Driver(), section("cam0"));
  automatic.take(2);
  EXPECT_EQ(automatic.measurements[0].time(), fromMonotonic(99'995 * kMillisecondNs));
  EXPECT_EQ(automatic.measurements[1].time(), fromMonotonic(100'055 * kMillisecondNs));

  for (const bool has_control : {true, false}) {
    stand_in = {.exposure = has_control ? std::optional(100) : std::nullopt, .frames = {{ramp()}}};
    DeviceRun fixed(v4l2Driver(), section("cam0", "exposure_ms: 4"));
    fixed.take(1);
    EXPECT_EQ(fixed.measurements[0].time(), fromMonotonic(99'998 * kMillisecondNs));
    EXPECT_EQ(fixed.report.events.size(), has_control ? 0U : 1U);
  }
}

// The first row is exposed from 99.990 s to 100 s, when the first packet leaves, and the last row 20 ms later.
TEST_F(V4l2, UvcStampsTheFirstPacketWhateverItFlags) {
  const auto capture = [&](const std::string& keys, TimeNs expected_ms) {
    stand_in = {.driver = "uvcvideo",
                .frames = {{ramp(), 0, V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC | V4L2_BUF_FLAG_TSTAMP_SRC_SOE}}};
    DeviceRun run(v4l2Driver(), section("cam0", keys));
    run.take(1);
    EXPECT_EQ(run.measurements[0].time(), fromMonotonic(expected_ms * kMillisecondNs)) << keys;
    return run.report.events;
  };
  EXPECT_THAT(capture("kernel_stamp: readout_start", 99'995), IsEmpty());
  EXPECT_THAT(capture("kernel_stamp: readout_start, readout_s: 0.02", 100'005), IsEmpty());
  EXPECT_THAT(capture("kernel_stamp: frame_end, readout_s: 0.02", 99'985), IsEmpty());
  EXPECT_THAT(capture("kernel_stamp: exposure_start", 100'005), IsEmpty());
  EXPECT_THAT(capture("", 100'005), ElementsAre(HasSubstr("Set `kernel_stamp: readout_start`")));
}

TEST_F(V4l2, StampsOnAnUnknownClockAreReplacedWithAWarning) {
  stand_in = {.exposure = 0, .frames = {{ramp(), 0, V4L2_BUF_FLAG_TIMESTAMP_UNKNOWN}}};
  const TimeNs before_ns = hostNow();
  DeviceRun run(v4l2Driver(), section("cam0"));
  run.take(1);
  EXPECT_THAT(run.measurements[0].time(), AllOf(testing::Ge(before_ns), testing::Le(hostNow())));
  EXPECT_THAT(run.report.events, ElementsAre(HasSubstr("stamped as they arrive")));
}

TEST_F(V4l2, LostAndDamagedFramesAreCounted) {
  stand_in.frames = {{ramp(), 4}, {ramp(), 7}, {ramp(), 8, V4L2_BUF_FLAG_ERROR}, {"short", 9}, {ramp(), 0}};
  DeviceRun run(v4l2Driver(), section("cam0"));
  run.take(3);
  EXPECT_THAT(run.report.rejections, ElementsAre(StartsWith("lost_frame"), StartsWith("lost_frame"),
                                                 HasSubstr("damaged"), HasSubstr("5 bytes of 512")));
}

TEST_F(V4l2, AFormatThatIsTooSlowGivesWayOrIsWarnedOf) {
  stand_in = {.max_rate_hz = {{V4L2_PIX_FMT_YUYV, 5}, {V4L2_PIX_FMT_MJPEG, 30}}, .frames = {{rampAsJpeg()}, {ramp(2)}}};
  DeviceRun(v4l2Driver(), section("cam0", "rate_hz: 30")).take(1);
  EXPECT_EQ(stand_in.format, V4L2_PIX_FMT_MJPEG);
  DeviceRun forced(v4l2Driver(), section("cam0", "rate_hz: 30, format: yuyv"));
  forced.take(1);
  EXPECT_THAT(forced.report.events, ElementsAre(HasSubstr("gives 5 Hz")));
}

TEST_F(V4l2, AnUnpluggedCameraFailsAndWorksAgainWhenItIsBack) {
  stand_in.frames = {{ramp(), 9}};
  DeviceRun run(v4l2Driver(), section("cam0"));
  EXPECT_THAT(errorOf<InputError>([&] { run.take(2); }), AllOf(StartsWith(node), HasSubstr("plugged in")));
  stand_in.frames = {{ramp(), 15}};
  run.take(1);
  EXPECT_EQ(run.measurements.size(), 2U);
  EXPECT_THAT(run.report.rejections, IsEmpty());
}

TEST_F(V4l2, EachFailureNamesThePathAndTheRemedy) {
  EXPECT_THAT(failureOf(section("cam0", "", 64)),
              AllOf(StartsWith(node), HasSubstr("64x16"), HasSubstr("grey at 32x16")));
  stand_in.errors = {{VIDIOC_S_FMT, EBUSY}};
  EXPECT_THAT(failureOf(section("cam0")), AllOf(StartsWith(node), HasSubstr("Another program")));
  stand_in.errors = {{VIDIOC_QUERYCAP, EACCES}};
  EXPECT_THAT(failureOf(section("cam0")), AllOf(StartsWith(node), HasSubstr("group video")));
  stand_in = {.type = V4L2_BUF_TYPE_META_CAPTURE};
  EXPECT_THAT(failureOf(section("cam0")), AllOf(StartsWith(node), HasSubstr("several nodes")));
  std::filesystem::remove(node);
  EXPECT_THAT(failureOf(section("cam0")), AllOf(StartsWith(node), HasSubstr("/dev/v4l/by-id")));
}

TEST_F(V4l2, KeysThatCannotWorkAreRefused) {
  EXPECT_THAT(failureOf("imu0: {type: imu, device: a}"), HasSubstr("only cameras"));
  EXPECT_THAT(failureOf(section("cam0") + section("cam1")), HasSubstr("`side: left`"));
  EXPECT_THAT(failureOf(section("cam0") + section("cam1", "side: right")), HasSubstr("each needs a side"));
  node = "''";
  EXPECT_THAT(failureOf(section("cam0")), HasSubstr("cam0 needs `device`"));
}

}  // namespace
}  // namespace reckon

// NOLINTNEXTLINE(bugprone-reserved-identifier,readability-identifier-naming): the linker gives the name.
extern "C" int __wrap_ioctl(int node, unsigned long request, void* argument) {
  errno = reckon::stand_in.answer(node, request, argument);
  return errno == 0 ? 0 : -1;
}
