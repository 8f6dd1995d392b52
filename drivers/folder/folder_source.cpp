#include "drivers/folder/folder_source.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include <fmt/format.h>

#include "drivers/calibration/sensor_settings.h"
#include "drivers/image/image_file.h"
#include "drivers/text/words.h"
#include "drivers/thread_cpu_timer.h"
#include "estimator/sensors/correction.h"

namespace reckon {
namespace {

constexpr std::size_t kMaxFolderSensors = 256;

/// Empty if the sizes agree.
std::string sizeMismatch(const Sensor& camera, const std::filesystem::path& file, cv::Size size) {
  const CameraModel& model = std::get<CameraSpec>(camera.spec).model;
  if (size == cv::Size(model.width_px, model.height_px)) return {};
  return fmt::format("{} is {}x{}, but {} is calibrated for {}x{}. Use a calibration made at the images' size",
                     file.string(), size.width, size.height, camera.name, model.width_px, model.height_px);
}

void checkAgainstImages(const SensorLog& log) {
  if (const std::optional<FirstImage> image = firstImage(log)) {
    const std::string mismatch = sizeMismatch(log.sensor, image->file, image->size);
    if (!mismatch.empty()) throw InputError(mismatch);
  }
  const CameraModel& model = std::get<CameraSpec>(log.sensor.spec).model;
  if (!model.contains(model.centre_px)) {
    throw InputError(
        fmt::format("{}: the principal point ({}, {}) lies outside its {}x{} image. Are the intrinsics for "
                    "another size?",
                    log.sensor.name, model.centre_px.x(), model.centre_px.y(), model.width_px, model.height_px));
  }
}

SensorLog openLog(const FolderListing::Entry& entry, const RecordingOptions& options) {
  SensorLog log = entry.open();
  const Settings* overrides = options.calibration.find(entry.name);
  try {
    entry.calibrate(log, overrides != nullptr ? *overrides : Settings());
  } catch (const InputError&) {
    if (options.need_calibration) throw;
    return entry.open();
  }
  const bool is_camera = std::holds_alternative<CameraSpec>(log.sensor.spec);
  if (is_camera && options.need_calibration && options.decode_images) checkAgainstImages(log);
  return log;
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
      Image* image = std::get_if<Image>(&row.sample.reading);
      if (image != nullptr && decode_images_) {
        image->pixels = loadPixels(*id, row, reporter);
        if (image->pixels.empty()) continue;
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
      const std::pair order(onCommonClock(rig_[id], row->t_ns), std::holds_alternative<Image>(row->sample.reading));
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
    const std::string mismatch = check_sizes_ ? sizeMismatch(rig_[id], file, pixels.size()) : "";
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
  for (const std::string& wanted : options.sensors) {
    if (std::ranges::count(names, wanted) > 0) continue;
    throw ConfigError(fmt::format("--sensors: the recording has no sensor named '{}'; it has {}", excerpt(wanted),
                                  fmt::join(names, ", ")));
  }
  refuseUnknownSensors(options.calibration, names);

  std::vector<SensorLog> logs;
  for (const FolderListing::Entry& entry : listing.sensors) {
    if (!options.sensors.empty() && std::ranges::count(options.sensors, entry.name) == 0) continue;
    if (logs.size() == kMaxFolderSensors) {
      throw InputError(fmt::format("the recording has more than {} sensors; choose with --sensors", kMaxFolderSensors));
    }
    logs.push_back(openLog(entry, options));
  }
  return std::make_unique<FolderSource>(logs, options.sensors.empty() ? listing.notices : std::vector<std::string>(),
                                        options);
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
