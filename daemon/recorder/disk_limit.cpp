#include "daemon/recorder/disk_limit.h"

#include <map>
#include <tuple>

#include <fmt/core.h>

#include "drivers/wire/recording_format.h"

namespace reckon {

DiskLimit::DiskLimit(std::filesystem::path directory, std::uint64_t max_bytes, std::string recording)
    : directory_(std::move(directory)),
      max_bytes_(max_bytes),
      recording_(std::move(recording)),
      finished_bytes_(directory_.empty() ? 0 : max_bytes) {}

bool DiskLimit::makeRoom(const std::filesystem::path& current, std::uint64_t bytes, Reporter& reporter) {
  const auto fits = [&] { return max_bytes_ == 0 || finished_bytes_ + bytes <= max_bytes_; };
  if (fits() || directory_.empty() || bytes > max_bytes_) return fits();
  const std::vector<OwnFile> files = listFinishedFiles(current);
  finished_bytes_ = 0;
  for (const OwnFile& file : files) finished_bytes_ += file.bytes;
  for (auto file = files.begin(); file != files.end() && !fits(); ++file) {
    if (std::error_code ignored; !std::filesystem::remove(file->path, ignored)) continue;
    finished_bytes_ -= file->bytes;
    reporter.event({.message = fmt::format("deleted {}, to stay within record.max_total_mb", file->path.string())});
  }
  return fits();
}

std::vector<DiskLimit::OwnFile> DiskLimit::listFinishedFiles(const std::filesystem::path& current) const {
  using Walk = std::filesystem::recursive_directory_iterator;
  // This recording's parts come last and in their order, whatever the date has been set to.
  std::multimap<std::tuple<int, std::filesystem::file_time_type, int>, OwnFile> by_age;
  std::error_code error;
  for (Walk entry(directory_, std::filesystem::directory_options::skip_permission_denied, error);
       !error && entry != Walk(); entry.increment(error)) {
    const std::optional<RecordingLabel> label = readLabel(entry->path());
    std::error_code gone;
    if (!label || label->path != entry->path() || entry->path() == current || entry->is_symlink(gone)) continue;
    const std::tuple age(label->recording == recording_ ? label->part : 0, entry->last_write_time(gone), label->part);
    const std::uint64_t bytes = entry->file_size(gone);
    if (!gone) by_age.emplace(age, OwnFile{entry->path(), bytes});
  }
  std::vector<OwnFile> files;
  files.reserve(by_age.size());
  for (const auto& [age, file] : by_age) files.push_back(file);
  return files;
}

}  // namespace reckon
