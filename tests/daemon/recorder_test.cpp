#include "daemon/recorder/recorder.h"

#include <cstdlib>
#include <set>

#include <fmt/core.h>
#include <gmock/gmock.h>
#include <nlohmann/json.hpp>
#include <opencv2/core.hpp>
#include <sys/resource.h>

#include "drivers/open_recording.h"
#include "drivers/simulator/simulator.h"
#include "drivers/wire/measurement_message.h"
#include "drivers/wire/recording_parts.h"
#include "drivers/wire/rig_message.h"
#include "estimator/core/errors.h"
#include "reckon/v1/event.pb.h"
#include "tests/drivers/driver_report.h"
#include "tests/support/shared_data.h"
#include "tests/support/temporary_directory.h"

namespace reckon {
namespace {

using testing::AllOf;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

/// What the wrapped system calls do.
struct {
  std::atomic<bool> is_full = false;
  std::atomic<bool> is_stuck = false;
  std::atomic<off_t> synced_bytes = 0;
} disk;

template <typename Condition>
bool eventually(const Condition& holds) {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::minutes(2);
  while (!holds() && std::chrono::steady_clock::now() < deadline)
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  return holds();
}

/// Measurements and changes in their order, each as its bytes on the wire.
using Story = std::vector<std::string>;

Story storyOf(Source& source, Reporter& reporter) {
  Story story;
  while (true) {
    while (const std::optional<Change> change = source.nextChange(reporter)) {
      story.push_back(toMessage(*change).SerializeAsString());
    }
    const std::optional<Measurement> measurement = source.next(reporter);
    if (!measurement) return story;
    story.push_back(toMessage(*measurement, source.rig()).SerializeAsString());
  }
}

class Recording : public testing::Test {
 protected:
  static constexpr SensorId kCam1 = 1;

  Recording() {
    disk.is_full = false;
    recorder.change({rig, "local: {method: window}"});
  }

  /// Feeds the simulator's next `count` samples. A second has 315 of them, 40 of which are images.
  void feed(int count) {
    for (Reporter silent; count > 0; --count) {
      const Measurement measurement = simulator.next(silent).value();
      if (recorder.isActive()) story.push_back(toMessage(measurement, rig).SerializeAsString());
      recorder.measurement(measurement);
    }
  }

  void tell(const Change& change) {
    if (recorder.isActive()) story.push_back(toMessage(change).SerializeAsString());
    recorder.change(change);
  }

  void disableCam1() {
    rig.sensors[kCam1].state = Sensor::State::kDisabled;
    tell({rig});
  }

  Story replay(const std::filesystem::path& path) { return storyOf(*openRecording(path), report); }

  std::size_t samplesOnDisk(const std::filesystem::path& file) const {
    return recorder.status().bytes() == 0 ? 0 : readAll(*openRecording(file, {.need_calibration = false})).size();
  }

  std::vector<std::string> events() {
    const std::lock_guard lock(mutex);
    return heard;
  }

  std::string refusal(const std::string& file) {
    return errorOf<std::runtime_error>([&] { recorder.start(file); });
  }

  TemporaryDirectory folder;
  std::filesystem::path directory = folder.path() / "recordings";
  Simulator simulator{{.cameras = {.width_px = 64, .height_px = 48}}};
  Rig rig = simulator.rig();
  Story story;
  DriverReport report;
  std::mutex mutex;
  std::vector<std::string> heard;
  Recorder recorder{{.directory = directory}, [this](const Event& event) {
                      v1::Event message;
                      message.set_message(event.message);
                      recorder.output("event", event.t_ns, message);
                      const std::lock_guard lock(mutex);
                      heard.push_back(event.message);
                    }};
};

TEST_F(Recording, ReplaysEveryMeasurementAndChangeInItsOrder) {
  const std::filesystem::path file = recorder.start("drive.mcap");
  feed(100);
  disableCam1();
  tell({.overloaded = true});
  feed(100);
  tell({.configuration = "{}", .reset = true});
  recorder.stop();
  EXPECT_TRUE(replay(file) == story);
  EXPECT_THAT(report.events, IsEmpty());
  EXPECT_EQ(recorder.status().bytes(), std::filesystem::file_size(file));
  EXPECT_FALSE(recorder.status().active());

  const std::unique_ptr<Source> source = openRecording(file, {.decode_images = false});
  EXPECT_EQ(source->configuration(), "local: {method: window}");
  EXPECT_TRUE(source->rig()[kCam1].isEnabled());
  const std::vector<Measurement> measurements = readAll(*source);
  EXPECT_EQ(measurements.size(), 200U);
  EXPECT_TRUE(samplesOf<Image>(measurements).at(0).pixels.empty());
  EXPECT_FALSE(source->rig()[kCam1].isEnabled());
  EXPECT_EQ(source->progress(), 1);
}

TEST_F(Recording, BeginsWithAllThatChangedBeforeIt) {
  disableCam1();
  tell({.reset = true, .overloaded = true});
  const std::filesystem::path file = recorder.start("");
  recorder.stop();
  const std::unique_ptr<Source> source = openRecording(file);
  EXPECT_FALSE(source->rig()[kCam1].isEnabled());
  EXPECT_THAT(storyOf(*source, report), ElementsAre(toMessage(Change{.overloaded = true}).SerializeAsString()));
}

TEST_F(Recording, MayStartBeforeTheFirstChange) {
  Recorder early({.directory = directory}, [](const Event&) {});
  const std::filesystem::path file = early.start("");
  early.output("event", 0, v1::Event());
  early.change({rig, "{}"});
  early.stop();
  EXPECT_EQ(openRecording(file)->rig().sensors.size(), rig.sensors.size());
}

TEST_F(Recording, OptionsApplyToEveryRigAndKeepTheIds) {
  const std::filesystem::path file = recorder.start("");
  feed(50);
  rig.sensors.push_back({"gnss1", GnssSpec()});
  tell({rig});
  recorder.measurement({7, GnssFix{1}});
  recorder.stop();
  RecordingOptions options{.sensors = {"imu0", "gnss1"}};
  options.calibration.set("imu0={time_offset_s: 0.5, type: imu, driver: iio, device: bmi160}");
  options.calibration.set("gnss1.default_sigma_m=9");
  const std::unique_ptr<Source> source = openRecording(file, options);
  std::set<SensorId> ids;
  for (const Measurement& measurement : readAll(*source)) ids.insert(measurement.sensor);
  EXPECT_THAT(ids, ElementsAre(2, 7));
  EXPECT_EQ(source->rig()[0].state, Sensor::State::kRemoved);
  EXPECT_EQ(source->rig()[2].time_offset_s, 0.5);
  EXPECT_EQ(source->rig().spec<GnssSpec>(7).default_sigma_m, 9);
  EXPECT_THAT(errorOf<ConfigError>([&] { openRecording(file, {.sensors = {"imu7"}}); }), HasSubstr("'imu7'"));
}

TEST_F(Recording, ReachesTheDiskWhenInputStops) {
  const std::filesystem::path file = recorder.start("");
  feed(20);
  EXPECT_TRUE(eventually([&] {
    return samplesOnDisk(file) == 20 && disk.synced_bytes == static_cast<off_t>(std::filesystem::file_size(file));
  }));
  EXPECT_TRUE(replay(file) == story);
  EXPECT_THAT(report.events, ElementsAre(HasSubstr("cut short")));
}

TEST_F(Recording, CutAnywhereGivesItsStartAndAWarning) {
  const std::filesystem::path file = recorder.start("");
  for (int chunk = 0; chunk < 3; ++chunk) {
    feed(20);
    ASSERT_TRUE(eventually([&] { return samplesOnDisk(file) == story.size(); }));
  }
  recorder.stop();
  std::set<std::size_t> lengths;
  for (auto size = static_cast<std::int64_t>(std::filesystem::file_size(file)) - 1; size > 64; size -= 61) {
    std::filesystem::resize_file(file, size);
    DriverReport cut;
    const Story start = storyOf(*openRecording(file, {.need_calibration = false}), cut);
    ASSERT_TRUE(std::equal(start.begin(), start.end(), story.begin())) << size;
    ASSERT_THAT(cut.events, ElementsAre(HasSubstr("cut short"))) << size;
    lengths.insert(start.size());
  }
  EXPECT_THAT(lengths, AllOf(Contains(0), Contains(60), testing::SizeIs(testing::Gt(2))));
  EXPECT_THAT(errorOf<InputError>([&] { openRecording(file); }), HasSubstr("before its first rig"));
}

TEST_F(Recording, PartsReplayAloneAndTheirFolderAsOne) {
  recorder.setOptions({.directory = directory, .max_file_mb = 0.05});
  folder.write("recordings/drive_0003.mcap", "not ours");
  recorder.start("drive.mcap");
  feed(300);
  disableCam1();
  feed(300);
  recorder.stop();
  EXPECT_TRUE(replay(directory) == story);
  EXPECT_THAT(report.events, IsEmpty());
  EXPECT_EQ(folder.read("recordings/drive_0003.mcap"), "not ours");

  const std::vector<RecordingPart> parts = listRecordingParts(directory);
  ASSERT_GT(parts.size(), 4U);
  Story joined;
  for (const RecordingPart& part : parts) {
    EXPECT_LE(std::filesystem::file_size(part.file), 50'000U);
    std::ranges::copy(replay(part.file), std::back_inserter(joined));
  }
  EXPECT_TRUE(joined == story);
  EXPECT_EQ(report.events.size(), parts.size() - 1);
  EXPECT_THAT(std::exchange(report.events, {}), testing::Each(HasSubstr("the recording goes on in")));

  for (std::size_t i = 1; i + 1 < parts.size(); ++i) std::filesystem::remove(parts[i].file);
  const std::unique_ptr<Source> ends = openRecording(directory);
  readAll(*ends, report);
  EXPECT_FALSE(ends->rig()[kCam1].isEnabled());
  EXPECT_THAT(report.events, ElementsAre(HasSubstr("part 2 of the recording is missing")));

  recorder.start("other.mcap");
  recorder.stop();
  EXPECT_THAT(errorOf<InputError>([&] { openRecording(directory); }), HasSubstr("more than one recording"));
}

TEST_F(Recording, TheLimitDeletesOnlyTheOldestOfTheRecordersOwnFiles) {
  const std::filesystem::path old = recorder.start("old.mcap");
  recorder.stop();
  std::filesystem::copy(old, directory / "copied.mcap");
  const std::filesystem::path notes = folder.write("recordings/notes.mcap", std::string(300'000, 'x'));
  recorder.setOptions({.directory = directory, .max_file_mb = 0.05, .max_total_mb = 0.15});
  const std::filesystem::path first = recorder.start("new.mcap");
  feed(900);
  recorder.stop();
  EXPECT_FALSE(std::filesystem::exists(old) || std::filesystem::exists(first));
  EXPECT_THAT(events(), Contains(HasSubstr("deleted " + old.string())));
  EXPECT_TRUE(std::filesystem::remove(directory / "copied.mcap") && std::filesystem::remove(notes));
  std::uintmax_t total = 0;
  for (const auto& entry : std::filesystem::directory_iterator(directory)) total += entry.file_size();
  EXPECT_THAT(total, AllOf(testing::Gt(75'000U), testing::Le(150'000U)));
  const Story end = replay(directory);
  EXPECT_TRUE(std::equal(end.rbegin(), end.rend(), story.rbegin()));
}

TEST_F(Recording, WithoutADirectoryTheLimitStopsItWhole) {
  recorder.setOptions({.max_file_mb = 0.05, .max_total_mb = 0.12});
  recorder.start(folder.path() / "drive.mcap");
  feed(600);
  ASSERT_TRUE(eventually([&] { return events().size() == 2; }));
  EXPECT_THAT(events().back(), HasSubstr("max_total_mb is reached"));
  EXPECT_THAT(recorder.status().bytes(), AllOf(testing::Gt(60'000U), testing::Le(120'000U)));
  const Story start = replay(folder.path());
  EXPECT_TRUE(std::equal(start.begin(), start.end(), story.begin()));
  EXPECT_THAT(report.events, IsEmpty());
}

TEST_F(Recording, AFullDiskStopsItWithAnEventAndTheNextOneWorks) {
  const std::filesystem::path file = recorder.start("");
  feed(20);
  ASSERT_TRUE(eventually([&] { return samplesOnDisk(file) == 20; }));
  disk.is_full = true;
  feed(20);
  ASSERT_TRUE(eventually([&] { return events().size() == 2; }));
  EXPECT_THAT(events().back(), AllOf(HasSubstr(file.string()), HasSubstr("The disk is full")));
  EXPECT_FALSE(recorder.isActive());
  EXPECT_EQ(replay(file).size(), 20U);
  EXPECT_THAT(errorOf<ConfigError>([&] { recorder.stop(); }), HasSubstr("The disk is full"));
  disk.is_full = false;
  const std::filesystem::path next = recorder.start("");
  feed(5);
  recorder.stop();
  EXPECT_EQ(replay(next).size(), 5U);
}

TEST_F(Recording, ALimitOnFileSizeStopsItAndNotTheProcess) {
  rlimit before{};
  getrlimit(RLIMIT_FSIZE, &before);
  const rlimit small{20'000, before.rlim_max};
  setrlimit(RLIMIT_FSIZE, &small);
  recorder.start("");
  feed(200);
  const bool has_stopped = eventually([&] { return events().size() == 2; });
  setrlimit(RLIMIT_FSIZE, &before);
  EXPECT_TRUE(has_stopped);
  EXPECT_THAT(events().back(), HasSubstr("File too large"));
}

TEST_F(Recording, AStuckDiskBlocksNobodyAndCostsImagesFirst) {
  recorder.setOptions({.directory = directory, .buffer_mb = 1});
  disk.is_stuck = true;
  const std::filesystem::path file = recorder.start("");
  const cv::Mat pixels(480, 640, CV_8UC1, cv::Scalar(7));
  const auto send = [&](int count, const Reading& reading, SensorId sensor) {
    for (int i = 0; i < count; ++i) recorder.measurement({sensor, reading});
  };
  for (int frame = 0; frame < 10; ++frame) {
    send(1, Image{1, pixels}, 0);
    send(10, ImuSample{1}, 2);
  }
  EXPECT_EQ(recorder.status().dropped(), 7U);
  send(10'000, WheelSample{1}, 6);
  disableCam1();
  disk.is_stuck = false;
  recorder.stop();

  const std::unique_ptr<Source> source = openRecording(file);
  const std::vector<Measurement> measurements = readAll(*source, report);
  EXPECT_EQ(samplesOf<ImuSample>(measurements).size(), 100U);
  const std::size_t lost = 10'110 - measurements.size();
  EXPECT_GE(recorder.status().dropped(), lost);  // It counts the recorder's own events too.
  EXPECT_FALSE(source->rig()[kCam1].isEnabled());
  EXPECT_THAT(report.events, ElementsAre(HasSubstr("lacks 7 samples of cam0"),
                                         HasSubstr("lacks " + std::to_string(lost - 7) + " samples of wheel0")));
  EXPECT_THAT(events(), Contains(HasSubstr("too slow")));
}

TEST_F(Recording, StaysWithinItsDirectoryAndOverwritesNothing) {
  const std::filesystem::path outside = folder.write("outside/kept", "kept").parent_path();
  folder.write("recordings/day/taken.mcap", "kept");
  std::filesystem::create_directory_symlink(outside, directory / "link");
  std::filesystem::create_symlink(outside / "new.mcap", directory / "dangling.mcap");
  for (const std::string& file : {std::string("../outside/a"), std::string("day/../../a"), (outside / "a").string(),
                                  directory.string() + "/../a", directory.string() + "2/a"}) {
    EXPECT_THAT(refusal(file), HasSubstr("outside the recording directory"));
  }
  EXPECT_THAT(refusal("link/a"), HasSubstr("is a link"));
  EXPECT_THAT(refusal("dangling.mcap"), HasSubstr("exists"));
  EXPECT_THAT(refusal("day/taken.mcap"), HasSubstr("exists"));
  EXPECT_THAT(refusal("day/"), HasSubstr("names a folder"));
  EXPECT_THAT(refusal("none/a"), HasSubstr("cannot be created"));
  EXPECT_THAT(refusal(std::string("..\0/a", 5)), HasSubstr("control character"));
  EXPECT_EQ(std::distance(std::filesystem::recursive_directory_iterator(folder.path()), {}), 7);
  EXPECT_EQ(folder.read("recordings/day/taken.mcap"), "kept");

  EXPECT_EQ(errorOf<ConfigError>([&] { recorder.stop(); }), "not recording");
  EXPECT_EQ(recorder.start(directory / "day/a.mcap"), directory / "day/a.mcap");
  EXPECT_THAT(refusal("b.mcap"), HasSubstr("already recording"));
  recorder.stop();
  recorder.setOptions({});
  EXPECT_THAT(refusal("a.mcap"), HasSubstr("absolute path"));
  EXPECT_THAT(refusal(""), HasSubstr("name a file"));
}

TEST_F(Recording, ANewerFormatIsRefused) {
  recorder.start("a.mcap");
  recorder.stop();
  std::string bytes = folder.read("recordings/a.mcap");
  bytes[bytes.find('1', bytes.find("format_version"))] = '2';
  const std::filesystem::path file = folder.write("newer", bytes);
  EXPECT_THAT(errorOf<InputError>([&] { openRecording(file); }), HasSubstr("has format version 2"));
}

TEST_F(Recording, OfVersion01KeepsItsPixels) {
  const auto images = samplesOf<Image>(readAll(*openRecording(RECKON_ROOT "/tests/drivers/fixtures/0.1.mcap")));
  EXPECT_EQ(cv::sum(images.at(0).pixels)[0], 538755);  // As the Python client read it.
}

TEST_F(Recording, McapCoreReadsAndDecodesIt) {
  if (!runningInCi() && !std::filesystem::exists(RECKON_ROOT "/node_modules")) GTEST_SKIP() << "`npm ci` has not run";
  const std::filesystem::path file = recorder.start("");
  feed(100);
  ASSERT_TRUE(eventually([&] { return samplesOnDisk(file) == 100; }));
  disableCam1();
  recorder.measurement({kCam1, Image{4'000'000'000'000'000'001, cv::Mat(1, 3, CV_8UC1, cv::Scalar('A'))}});
  recorder.stop();
  const std::string command = fmt::format("node '{}/tests/daemon/read_with_mcap_core.js' '{}' > '{}/json'", RECKON_ROOT,
                                          file.string(), folder.path().string());
  ASSERT_EQ(std::system(command.c_str()), 0);
  const nlohmann::json read = nlohmann::json::parse(folder.read("json"));
  const nlohmann::json& topics = read["streamed"];
  EXPECT_TRUE(topics == read["indexed"]);
  EXPECT_EQ(read["count"].get<int>(), 101 + 2 + 1);
  EXPECT_EQ(read["metadata"]["format_version"].get<std::string>(), "1");
  EXPECT_EQ(topics["change"][1]["rig"]["sensors"][1]["state"].get<std::string>(), "STATE_DISABLED");
  EXPECT_EQ(topics["change"][0]["log_time"].get<std::string>(), std::to_string(simulator.startTime()));
  EXPECT_EQ(topics["sensor/cam1/"].back()["image"]["data"].get<std::string>(), "QUFB");
  EXPECT_EQ(topics["sensor/cam1/"].back()["log_time"].get<std::string>(), "4000000000000000001");
  EXPECT_NEAR(topics["sensor/imu0/"][0]["imu"]["accel"]["z"].get<double>(), 9.8, 0.5);
  EXPECT_THAT(topics["event"][0]["message"].get<std::string>(), HasSubstr("recording to"));
}

}  // namespace
}  // namespace reckon

// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming): the linker gives the names.
extern "C" ssize_t __real_write(int file, const void* bytes, std::size_t count);
extern "C" int __real_fdatasync(int file);

extern "C" ssize_t __wrap_write(int file, const void* bytes, std::size_t count) {
  reckon::eventually([] { return !reckon::disk.is_stuck; });
  if (!reckon::disk.is_full) return __real_write(file, bytes, count);
  errno = ENOSPC;
  return -1;
}

extern "C" int __wrap_fdatasync(int file) {
  reckon::disk.synced_bytes = lseek(file, 0, SEEK_CUR);
  return __real_fdatasync(file);
}
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)
