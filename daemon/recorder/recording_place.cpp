#include "daemon/recorder/recording_place.h"

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <ctime>
#include <system_error>

#include <fcntl.h>
#include <fmt/chrono.h>

#include "estimator/core/errors.h"

namespace reckon {
namespace {

std::filesystem::path madeDirectory(const std::string& directory) {
  std::error_code error;
  std::filesystem::create_directories(directory, error);
  std::filesystem::path resolved = error ? std::filesystem::path() : std::filesystem::canonical(directory, error);
  if (error) throw InputError(fmt::format("record.directory, {}, cannot be made: {}", directory, error.message()));
  return resolved;
}

bool staysWithin(const std::filesystem::path& relative) {
  return !relative.empty() && relative.is_relative() && std::count(relative.begin(), relative.end(), "..") == 0;
}

/// `file` as seen from the directory, which may be spelt either way.
std::filesystem::path confined(const std::filesystem::path& file, const std::filesystem::path& directory,
                               const std::filesystem::path& resolved_directory) {
  for (const std::filesystem::path& relative :
       {file, file.lexically_relative(resolved_directory),
        file.lexically_relative(std::filesystem::absolute(directory).lexically_normal())}) {
    if (staysWithin(relative)) return relative;
  }
  throw ConfigError(fmt::format("{} lies outside the recording directory, {}. Give a name such as drive.mcap",
                                file.string(), resolved_directory.string()));
}

void checkFileName(const std::string& file) {
  const std::filesystem::path name = std::filesystem::path(file).filename();
  if (std::ranges::any_of(file, [](unsigned char letter) { return std::iscntrl(letter) != 0; })) {
    throw ConfigError("the name of a recording may hold no control character");
  }
  if (name.empty() || name == "." || name == "..") {
    throw ConfigError(fmt::format("{} names a folder. Name a file, such as drive.mcap", file));
  }
}

}  // namespace

RecordingPlace::RecordingPlace(const std::string& directory, const std::string& file)
    : name_(std::filesystem::path(file).filename()), is_named_by_user_(!file.empty()) {
  if (is_named_by_user_) checkFileName(file);
  if (directory.empty()) {
    if (!is_named_by_user_) throw ConfigError("no record.directory is configured, so name a file, such as drive.mcap");
    if (!std::filesystem::path(file).is_absolute()) {
      throw ConfigError("no record.directory is configured, so the recording needs an absolute path");
    }
    enter(std::filesystem::path(file).parent_path(), 0);
    return;
  }
  directory_ = madeDirectory(directory);
  enter(directory_, 0);
  if (!is_named_by_user_) {
    name_ = fmt::format("{:%Y-%m-%dT%H-%M-%S}Z.mcap", fmt::gmtime(std::time(nullptr)));
    return;
  }
  for (const std::filesystem::path& step : confined(file, directory, directory_).parent_path()) {
    if (step != ".") enter(step, O_NOFOLLOW);
  }
}

NewFile RecordingPlace::createNextFile() {
  constexpr mode_t kReadableByAll = 0644;
  while (true) {
    const bool is_first = ++number_ == 1;
    const std::string name =
        is_first ? name_.string()
                 : fmt::format("{}_{:04}{}", name_.stem().string(), number_, name_.extension().string());
    const std::filesystem::path path = folder_path_ / name;
    const int number = openat(folder_.get(), name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, kReadableByAll);
    const int error = errno;
    if (number >= 0) return {path, FileDescriptor(number)};
    if (error != EEXIST) {
      throw InputError(fmt::format("{}: cannot be created: {}", path.string(), std::generic_category().message(error)));
    }
    if (is_first && is_named_by_user_) {
      throw InputError(fmt::format("{}: exists, and is never overwritten. Choose another name", path.string()));
    }
  }
}

void RecordingPlace::enter(const std::filesystem::path& folder, int flags) {
  folder_path_ /= folder;
  const int number = openat(folder_.get(), folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC | flags);
  const int error = errno;
  folder_ = FileDescriptor(number);
  if (folder_.isOpen()) return;
  if (std::error_code ignored; flags == O_NOFOLLOW && std::filesystem::is_symlink(folder_path_, ignored)) {
    throw ConfigError(
        fmt::format("{} is a link, and could lead outside the recording directory", folder_path_.string()));
  }
  throw InputError(fmt::format("{}: cannot be created in {}: {}", name_.string(), folder_path_.string(),
                               std::generic_category().message(error)));
}

}  // namespace reckon
