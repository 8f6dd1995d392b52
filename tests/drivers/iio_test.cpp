#include <cstdlib>
#include <cstring>
#include <fstream>
#include <functional>
#include <random>

#include <fcntl.h>
#include <fmt/core.h>
#include <gmock/gmock.h>
#include <sys/stat.h>

#include "drivers/device/host_clock.h"
#include "drivers/file_descriptor.h"
#include "drivers/linux/drivers.h"
#include "estimator/core/errors.h"
#include "tests/drivers/device_run.h"

/// Begins a test of the real libiio on a made-up /sys and /dev: it runs again in a process that umockdev redirects.
#define RUN_UNDER_UMOCKDEV()                                                                 \
  do {                                                                                       \
    if (std::getenv("UMOCKDEV_DIR") == nullptr) return ::reckon::runThisTestUnderUmockdev(); \
  } while (false)

namespace reckon {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

/// While it is set, it stands in for CLOCK_MONOTONIC.
std::function<TimeNs()> stand_in_clock;

void runThisTestUnderUmockdev() {
  const std::string command =
      fmt::format("ASAN_OPTIONS=\"$ASAN_OPTIONS verify_asan_link_order=0\" umockdev-run -- '{}' --gtest_filter=Iio.{}",
                  std::filesystem::read_symlink("/proc/self/exe").string(),
                  testing::UnitTest::GetInstance()->current_test_info()->name());
  EXPECT_EQ(std::system(command.c_str()), 0);
}

/// One entry of /sys/bus/iio/devices, and a pipe for its node in /dev.
class StandInChip {
 public:
  StandInChip(const std::string& id, const std::string& name)
      : root_(std::getenv("UMOCKDEV_DIR")), id_(id), folder_(root_ / "sys/bus/iio/devices" / id) {
    set("name", name);
  }

  void set(const std::string& attribute, const std::string& value) const {
    std::filesystem::create_directories((folder_ / attribute).parent_path());
    std::ofstream(folder_ / attribute) << value << '\n';
  }

  std::string get(const std::string& attribute) const {
    std::string value;
    std::ifstream(folder_ / attribute) >> value;
    return value.substr(0, value.find('\0'));
  }

  /// Three channels that come next in each scan.
  void addAxes(const std::string& kind, const std::string& type, const std::string& scale) {
    for (const char* axis : {"x", "y", "z"}) {
      addScanElement(fmt::format("{}_{}", kind, axis), type);
      set(fmt::format("in_{}_{}_raw", kind, axis), "10");
    }
    set(fmt::format("in_{}_scale", kind), scale);
  }

  void addBuffer() {
    addScanElement("timestamp", "le:s64/64>>0");
    set("current_timestamp_clock", "realtime");
    for (const char* attribute : {"buffer/enable", "buffer/length", "buffer/watermark"}) set(attribute, "0");
    std::filesystem::create_directories(root_ / "dev");
    mkfifo((root_ / "dev" / id_).c_str(), S_IRWXU);
    node_ = FileDescriptor(open((root_ / "dev" / id_).c_str(), O_RDWR));
  }

  /// As the kernel lays a scan out: the stamp is aligned to its own size.
  void send(std::vector<std::uint16_t> words, TimeNs t_ns) const {
    words.resize((words.size() + 3) / 4 * 4 + 4);
    std::memcpy(&words[words.size() - 4], &t_ns, sizeof t_ns);
    ASSERT_GT(write(node_.get(), words.data(), 2 * words.size()), 0);
  }

 private:
  void addScanElement(const std::string& channel, const std::string& type) {
    set(fmt::format("scan_elements/in_{}_en", channel), "0");
    set(fmt::format("scan_elements/in_{}_index", channel), std::to_string(scan_elements_++));
    set(fmt::format("scan_elements/in_{}_type", channel), type);
  }

  std::filesystem::path root_;
  std::string id_;
  std::filesystem::path folder_;
  int scan_elements_ = 0;
  FileDescriptor node_;
};

std::string iioFailureOf(const std::string& yaml) {
  return errorOf<std::runtime_error>([&] { DeviceRun(iioDriver(), yaml).take(1); });
}

TEST(Iio, OneChipGivesAnImuAndAMagnetometerInOurUnitsWithTheKernelsStamps) {
  RUN_UNDER_UMOCKDEV();
  StandInChip chip("iio:device3", "mpu9250");
  chip.addAxes("accel", "be:s16/16>>0", "0.01");
  chip.addAxes("anglvel", "le:s12/16>>4", "0.001");
  chip.addAxes("magn", "le:u16/16>>0", "0.002");
  chip.addBuffer();
  chip.set("in_magn_offset", "-40000");
  chip.set("sampling_frequency", "50");
  chip.set("trigger/current_trigger", "");
  const StandInChip trigger("trigger0", "mpu9250-dev3");
  for (int i = 1; i <= 3; ++i)
    chip.send({0x0100, 0xfeff, 0xd503, 0x001f, 0xffe0, 0x0030, 40100, 39900, 40000}, i * kSecondNs);

  DeviceRun run(iioDriver(),
                "imu0: {type: imu, device: mpu9250, rate_hz: 200}\nmag0: {type: magnetometer, device: mpu9250}");
  run.take(6);
  const ImuSample imu = samplesOf<ImuSample>(run.measurements).at(2);
  EXPECT_EQ(imu.t_ns, fromMonotonic(3 * kSecondNs));
  EXPECT_TRUE(imu.accel.isApprox(Vector3(0.01, -0.02, 9.81))) << imu.accel;
  EXPECT_TRUE(imu.gyro.isApprox(Vector3(0.001, -0.002, 0.003))) << imu.gyro;
  EXPECT_TRUE(samplesOf<MagnetometerSample>(run.measurements).at(2).field_ut.isApprox(Vector3(20, -20, 0)));
  EXPECT_EQ(chip.get("current_timestamp_clock"), "monotonic");
  EXPECT_EQ(chip.get("trigger/current_trigger"), "mpu9250-dev3");
  EXPECT_EQ(chip.get("sampling_frequency"), "200");
  EXPECT_EQ(chip.get("buffer/watermark"), "1");
  EXPECT_EQ(chip.get("buffer/length"), "512");
  EXPECT_EQ(chip.get("buffer/enable"), "0");
  EXPECT_THAT(run.report.events, IsEmpty());
}

TEST(Iio, ASeparateAccelerometerIsInterpolatedAtTheGyroscopesStamps) {
  RUN_UNDER_UMOCKDEV();
  StandInChip accel("iio:device0", "lsm6dso_accel");
  accel.addAxes("accel", "le:s16/16>>0", "1");
  accel.addBuffer();
  StandInChip gyro("iio:device1", "lsm6dso_gyro");
  gyro.addAxes("anglvel", "le:s16/16>>0", "1");
  gyro.addBuffer();
  for (const std::uint16_t ms : {10, 20, 30, 500, 510}) accel.send({ms, 0, 0}, ms * kMillisecondNs);
  for (const std::uint16_t ms : {2, 12, 27, 100, 505}) gyro.send({0, ms, 0}, ms * kMillisecondNs);

  DeviceRun run(iioDriver(), "imu0: {type: imu, device: /dev/iio:device0, gyro_device: lsm6dso_gyro, clock: host}");
  run.take(3);
  for (const ImuSample& sample : samplesOf<ImuSample>(run.measurements)) {
    EXPECT_EQ(sample.t_ns, fromMonotonic(static_cast<TimeNs>(sample.gyro.y()) * kMillisecondNs));
    EXPECT_NEAR(sample.accel.x(), sample.gyro.y(), 1e-9);
  }
  EXPECT_THAT(run.report.rejections, ElementsAre("no_accel ", "no_accel "));
  EXPECT_THAT(iioFailureOf("imu0: {type: imu, device: lsm6dso_accel}"), HasSubstr("set `gyro_device`"));
}

/// The errors of a minute of stamps at 208 Hz, in ms, from a chip that is stamped as st_lsm6dsx does it: one reading of
/// the host's clock, plus the chip's ticks. Scans arrive 0.3 ms late at the least, and 0.8 ms on average.
std::vector<double> stampErrorsMs(const std::string& name, double drift, const std::string& keys = "") {
  constexpr std::size_t kScans = 60 * 208;
  constexpr TimeNs kStartNs = 100 * kSecondNs;
  const auto ticks_ns = [](std::size_t scan) { return static_cast<TimeNs>(scan) * kSecondNs / 208; };
  const auto true_ns = [&](std::size_t scan) { return kStartNs + std::llround(ticks_ns(scan) * (1 + drift)); };
  StandInChip accel("iio:device0", name + "_accel");
  accel.addAxes("accel", "le:s16/16>>0", "1");
  accel.addBuffer();
  StandInChip gyro("iio:device1", name + "_gyro");
  gyro.addAxes("anglvel", "le:s16/16>>0", "1");
  gyro.addBuffer();
  DeviceRun run(iioDriver(),
                fmt::format("imu0: {{type: imu, device: {0}_accel, gyro_device: {0}_gyro, {1}}}", name, keys));

  const TimeNs host_offset_ns = fromMonotonic(0);
  std::mt19937 random(1);
  std::exponential_distribution<double> delay_s(1 / 0.5e-3);
  std::size_t sent = 0;
  TimeNs now_ns = 0;
  stand_in_clock = [&] {
    if (sent == run.measurements.size() && sent < kScans) {
      for (const StandInChip* chip : {&accel, &gyro}) chip->send({0, 0, 0}, kStartNs + ticks_ns(sent));
      now_ns = std::max<TimeNs>(now_ns, true_ns(sent++) + fromSeconds(0.3e-3 + delay_s(random)));
    }
    return now_ns;
  };
  run.take(kScans);
  stand_in_clock = nullptr;

  std::vector<double> errors_ms;
  errors_ms.reserve(kScans);
  for (const Measurement& sample : run.measurements) {
    errors_ms.push_back(1e3 * toSeconds(sample.time() - host_offset_ns - true_ns(errors_ms.size())));
  }
  return errors_ms;
}

TEST(Iio, StampsThatCountAChipsTicksAreMappedOnToTheHostsClock) {
  RUN_UNDER_UMOCKDEV();
  using testing::DoubleNear;
  using testing::Each;
  for (const double drift : {750e-6, -750e-6}) {
    const std::vector<double> errors_ms = stampErrorsMs("lsm6dso", drift);
    // The first few have nothing to go by but their own delays.
    EXPECT_THAT(std::vector(errors_ms.begin() + 208 / 10, errors_ms.end()), Each(DoubleNear(0, 1.5)));
    EXPECT_THAT(std::vector(errors_ms.begin() + 5 * 208, errors_ms.end()), Each(DoubleNear(0.3, 0.1)));
  }
  EXPECT_NEAR(stampErrorsMs("lsm6dso", 750e-6, "clock: host").back(), -45, 0.1);
  EXPECT_NEAR(stampErrorsMs("unknown", 750e-6, "clock: chip").back(), 0.3, 0.1);
  EXPECT_THAT(stampErrorsMs("bmi088", 0), Each(0));
}

TEST(Iio, ADeviceWithoutABufferOrATriggerIsPolled) {
  RUN_UNDER_UMOCKDEV();
  const StandInChip barometer("iio:device0", "bmp280");
  barometer.set("in_pressure_input", "101.325");
  barometer.set("in_temp_raw", "250");
  barometer.set("in_temp_offset", "-35");
  barometer.set("in_temp_scale", "100");
  const TimeNs before_ns = hostNow();
  DeviceRun run(iioDriver(), "baro0: {type: barometer, device: bmp280, rate_hz: 50}");
  run.take(3);
  const BarometerSample sample = samplesOf<BarometerSample>(run.measurements).at(2);
  EXPECT_NEAR(sample.pressure_pa, 101325, 1e-6);
  EXPECT_NEAR(sample.temperature_c.value(), 21.5, 1e-9);
  EXPECT_THAT(sample.t_ns, AllOf(testing::Ge(before_ns + 40 * kMillisecondNs), testing::Le(hostNow())));

  StandInChip chip("iio:device1", "bmi160");
  chip.addAxes("accel", "le:s16/16>>0", "0.5");
  chip.addAxes("anglvel", "le:s16/16>>0", "0.1");
  chip.addBuffer();
  chip.set("trigger/current_trigger", "");
  DeviceRun polled(iioDriver(), "imu0: {type: imu, device: bmi160}");
  polled.take(1);
  EXPECT_EQ(samplesOf<ImuSample>(polled.measurements).at(0).accel.z(), 5);
  EXPECT_THAT(polled.report.events, ElementsAre(HasSubstr("`trigger` can name one")));
}

TEST(Iio, EachFailureNamesThePathAndTheRemedy) {
  RUN_UNDER_UMOCKDEV();
  const std::string magnetometer = "mag0: {type: magnetometer, device: ak8975";
  const StandInChip other("iio:device0", "bmp280");
  EXPECT_THAT(iioFailureOf(magnetometer + "}"),
              AllOf(HasSubstr("/sys/bus/iio/devices, which are: bmp280"), HasSubstr("connected")));
  StandInChip chip("iio:device1", "ak8975");
  chip.addAxes("magn", "le:s16/16>>0", "1");
  chip.addBuffer();
  EXPECT_THAT(iioFailureOf(magnetometer + ", trigger: timer}"), HasSubstr("no trigger is named timer"));
  const std::filesystem::path root = std::getenv("UMOCKDEV_DIR");
  std::filesystem::remove(root / "dev/iio:device1");
  EXPECT_THAT(iioFailureOf(magnetometer + "}"), HasSubstr("/sys/bus/iio/devices/iio:device1: cannot start its buffer"));

  // Root is never refused, so it becomes nobody.
  chip.set("current_timestamp_clock", "realtime");
  std::filesystem::permissions(root, std::filesystem::perms(0755));
  std::filesystem::permissions(root / "sys/bus/iio/devices/iio:device1/current_timestamp_clock",
                               std::filesystem::perms(0444));
  if (geteuid() == 0) {
    ASSERT_EQ(seteuid(65534), 0);
  }
  EXPECT_THAT(iioFailureOf(magnetometer + "}"), AllOf(HasSubstr("iio:device1"), HasSubstr("group iio")));
  ASSERT_EQ(seteuid(getuid()), 0);
}

TEST(Iio, KeysThatCannotWorkAreRefused) {
  EXPECT_THAT(iioFailureOf("gnss0: {type: gnss, device: a}"), HasSubstr("serves an imu"));
  EXPECT_THAT(iioFailureOf("imu0: {type: imu}"), HasSubstr("imu0 needs `device`"));
  EXPECT_THAT(iioFailureOf("baro0: {type: barometer, device: a, gyro_device: b}"), HasSubstr("only an imu"));
  EXPECT_THAT(iioFailureOf("a: {type: imu, device: c}\nb: {type: imu, device: c}"), HasSubstr("already serves"));
}

}  // namespace
}  // namespace reckon

// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming): the linker gives the names.
extern "C" int __real_clock_gettime(clockid_t clock, timespec* time);

extern "C" int __wrap_clock_gettime(clockid_t clock, timespec* time) {
  if (clock != CLOCK_MONOTONIC || !reckon::stand_in_clock) return __real_clock_gettime(clock, time);
  const reckon::TimeNs now_ns = reckon::stand_in_clock();
  *time = {now_ns / reckon::kSecondNs, now_ns % reckon::kSecondNs};
  return 0;
}
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)
