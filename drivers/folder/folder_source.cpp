#include "drivers/folder/folder_source.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include <fmt/format.h>

#include "drivers/calibration/camera_keys.h"
#include "drivers/calibration/mounting.h"
#include "drivers/calibration/sensor_settings.h"
#include "drivers/image/image_file.h"
#include "drivers/thread_cpu_timer.h"
#include "estimator/sensors/depth/depth_registration.h"
#include "estimator/sensors/sample_checks.h"

namespace reckon {
namespace {

constexpr std::size_t kMaxFolderSensors = 256;

/// `overrides`, with the images' size if they give a lens without one.
Settings withImageSize(const SensorLog& log, Settings overrides) {
  const Settings* lens = overrides.find("intrinsics");
  if (lens == nullptr || lens->origin != Settings::Origin::kForeign || overrides.find("resolution") != nullptr) {
    return overrides;
  }
  if (const std::optional<FirstImage> image = firstImage(log)) putImageSize(overrides, image->size);
  return overrides;
}

SensorLog openLog(const FolderListing::Entry& entry, const Settings& sensors, const RecordingOptions& options) {
  SensorLog log = entry.open();
  const Settings* overrides = sensors.find(entry.name);
  try {
    entry.calibrate(log, overrides != nullptr ? withImageSize(log, *overrides) : Settings());
  } catch (const InputError&) {
    if (options.need_calibration) throw;
    return entry.open();
  }
  if (log.sensor.lens() != nullptr && options.need_calibration && options.decode_images) {
    const FirstImage image = firstImage(log).value_or(FirstImage());
    checkAgainstImage(log.sensor, image.file.string(), image.size);
  }
  return log;
}

/// As the recording alone calibrates it, if it does.
std::optional<Sensor> recordedSensor(const FolderListing& listing, const std::string& name) {
  const auto entry = std::ranges::find(listing.sensors, name, &FolderListing::Entry::name);
  if (entry == listing.sensors.end()) return std::nullopt;
  try {
    SensorLog log = entry->open();
    entry->calibrate(log, {});
    return log.sensor;
  } catch (const InputError&) {
    return std::nullopt;
  }
}

std::optional<Pose> recordedPose(const FolderListing& listing, const std::string& name) {
  const std::optional<Sensor> sensor = recordedSensor(listing, name);
  return sensor ? std::optional(sensor->T_body_sensor) : std::nullopt;
}

/// Depth that was recorded with a camera's own calibration is registered to it, and stays so when `sensors` gives that
/// camera another.
void keepRegistered(Sensor& sensor, const FolderListing& listing, const Settings& sensors) {
  auto* depth = std::get_if<DepthSpec>(&sensor.spec);
  if (depth == nullptr || !depth->model) return;
  for (const Settings& section : sensors.children) {
    const std::optional<Sensor> recorded = recordedSensor(listing, section.key);
    const auto* camera = recorded ? std::get_if<CameraSpec>(&recorded->spec) : nullptr;
    if (camera == nullptr || !(depth->camera.empty() || depth->camera == recorded->name)) continue;
    if (!isRegistered(*depth->model, camera->model, recorded->T_body_sensor.inverse() * sensor.T_body_sensor)) continue;
    depth->model.reset();
    depth->camera = recorded->name;
    return;
  }
}

/// Why a sensor does not go with a foreign calibration; empty if it does.
std::string misfit(const Sensor& sensor, const Settings& sensors, bool cameras_are_placed, bool is_asked_for) {
  if (std::holds_alternative<ImuSpec>(sensor.spec) && !cameras_are_placed) return unplacedCamerasMessage(sensor.name);
  const Settings* first_camera = sensors.find(kFirstCamera);
  const bool describes_rig = first_camera != nullptr && anchorOf(*first_camera) == kFirstImu;
  const bool is_other_camera = std::holds_alternative<CameraSpec>(sensor.spec) && sensors.find(sensor.name) == nullptr;
  if (!describes_rig || !is_other_camera || is_asked_for) return {};
  return sensor.name + " is left out: the calibration does not have it. --sensors can keep it, with its own";
}

class FolderSource final : public Source {
 public:
  FolderSource(const std::vector<SensorLog>& logs, std::vector<std::string> notices, const RecordingOptions& options)
      : notices_(std::move(notices)), decode_images_(options.decode_images), check_sizes_(options.need_calibration) {
    for (const SensorLog& log : logs) {
      readers_.emplace_back(static_cast<SensorId>(readers_.size()), log);
      rig_.sensors.push_back(log.sensor);
    }
  }

  const Rig& rig() const override { return rig_; }

  std::optional<Measurement> next(Reporter& reporter) override {
    for (std::string& notice : std::exchange(notices_, {})) reporter.event({.message = std::move(notice)});
    while (const std::optional<SensorId> id = earliest(reporter)) {
      SensorLogReader::Row row = readers_[*id].pop();
      if (cv::Mat* pixels = pixelsIn(row.sample.reading); pixels != nullptr && decode_images_) {
        *pixels = loadPixels(*id, row, reporter);
        if (pixels->empty()) continue;
      }
      return Measurement{*id, std::move(row.sample.reading)};
    }
    return std::nullopt;
  }

  /// The slowest log's, since short ones are read ahead to their end.
  std::optional<double> progress() const override {
    double least = 1;
    for (const SensorLogReader& reader : readers_) least = std::min(least, reader.progress());
    return least;
  }

  double imageCpuSeconds() const override { return image_cpu_s_; }

 private:
  std::optional<SensorId> earliest(Reporter& reporter) {
    std::optional<SensorId> best;
    std::pair<TimeNs, bool> best_order;
    for (std::size_t id = 0; id < readers_.size(); ++id) {
      const SensorLogReader::Row* row = readers_[id].peek(reporter);
      if (row == nullptr) continue;
      const std::pair order(onCommonClock(rig_[id], row->t_ns), pixelsIn(row->sample.reading) != nullptr);
      if (best && order >= best_order) continue;
      best = static_cast<SensorId>(id);
      best_order = order;
    }
    return best;
  }

  /// Empty if the image is rejected.
  cv::Mat loadPixels(SensorId id, const SensorLogReader::Row& row, Reporter& reporter) {
    const std::filesystem::path& file = row.sample.image_file;
    const auto reject = [&](std::string_view reason, std::string_view cause) {
      reporter.rejected(id, reason, fmt::format("{}: {}", readers_[id].placeOf(row), cause));
      return cv::Mat();
    };
    cv::Mat pixels;
    try {
      const ThreadCpuTimer timer(image_cpu_s_);
      pixels = readImage(file);
    } catch (const InputError& error) {
      return reject(isPresent(file) ? "unreadable_image" : "missing_image", error.what());
    }
    const std::string mismatch = check_sizes_ ? sizeMismatch(rig_[id], file.string(), pixels.size()) : "";
    return mismatch.empty() ? pixels : reject("wrong_size", mismatch);
  }

  Rig rig_;
  std::deque<SensorLogReader> readers_;
  std::vector<std::string> notices_;
  bool decode_images_;
  bool check_sizes_;
  double image_cpu_s_ = 0;
};

}  // namespace

std::unique_ptr<Source> openFolder(const FolderListing& listing, const RecordingOptions& options) {
  std::vector<std::string> names;
  names.reserve(listing.sensors.size());
  for (const FolderListing::Entry& entry : listing.sensors) names.push_back(entry.name);
  refuseUnknownNames(options.sensors, names);
  refuseUnknownSensors(options.calibration, names);

  Settings sensors = options.calibration;
  const bool cameras_are_placed =
      placeGroups(sensors, [&](const std::string& name) { return recordedPose(listing, name); }) ||
      !options.need_calibration || !options.keeps(kFirstCamera) || std::ranges::count(names, kFirstCamera) == 0;
  std::vector<std::string> notices = options.sensors.empty() ? listing.notices : std::vector<std::string>();
  std::vector<SensorLog> logs;
  for (const FolderListing::Entry& entry : listing.sensors) {
    if (!options.keeps(entry.name)) continue;
    if (logs.size() == kMaxFolderSensors) {
      throw InputError(fmt::format("the recording has more than {} sensors; choose with --sensors", kMaxFolderSensors));
    }
    const bool is_asked_for = !options.sensors.empty() || !options.need_calibration;
    if (std::string why = misfit(entry.open().sensor, sensors, cameras_are_placed, is_asked_for); !why.empty()) {
      notices.push_back(std::move(why));
    } else {
      keepRegistered(logs.emplace_back(openLog(entry, sensors, options)).sensor, listing, sensors);
    }
  }
  return std::make_unique<FolderSource>(logs, std::move(notices), options);
}

std::vector<std::filesystem::path> subfolders(const std::filesystem::path& folder) {
  std::vector<std::filesystem::path> found;
  std::error_code error;
  for (std::filesystem::directory_iterator entry(folder, error), end; !error && entry != end; entry.increment(error)) {
    std::error_code ignored;
    if (entry->is_directory(ignored) && !entry->path().filename().string().starts_with('.')) found.push_back(*entry);
  }
  std::ranges::sort(found, [](const auto& a, const auto& b) { return strverscmp(a.c_str(), b.c_str()) < 0; });
  return found;
}

bool isPresent(const std::filesystem::path& path) {
  std::error_code ignored;
  return std::filesystem::exists(path, ignored);
}

}  // namespace reckon
