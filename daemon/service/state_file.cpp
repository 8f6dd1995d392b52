#include "daemon/service/state_file.h"

#include <cerrno>
#include <optional>
#include <system_error>
#include <utility>

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include "drivers/file_descriptor.h"

namespace reckon {
namespace {

constexpr std::size_t kLongestStateBytes = 1 << 16;

void throwErrnoUnless(bool succeeded) {
  if (!succeeded) throw std::system_error(errno, std::generic_category());
}

/// Nothing if there is no such file.
std::optional<std::string> readSmallFile(const std::filesystem::path& path) {
  const FileDescriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  if (!file.isOpen() && (errno == ENOENT || errno == ENOTDIR)) return std::nullopt;
  throwErrnoUnless(file.isOpen());
  std::string text(kLongestStateBytes, '\0');
  const ssize_t size = read(file.get(), text.data(), text.size());
  throwErrnoUnless(size >= 0);
  text.resize(static_cast<std::size_t>(size));
  return text;
}

void replaceAtomically(const std::filesystem::path& path, std::string_view text) {
  std::filesystem::create_directories(path.parent_path());
  const std::string draft = path.string() + ".new";
  unlink(draft.c_str());  // A crash may have left one.
  const FileDescriptor file(open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR | S_IRGRP));
  throwErrnoUnless(file.isOpen());
  while (!text.empty()) {
    const ssize_t written = write(file.get(), text.data(), text.size());
    throwErrnoUnless(written > 0);
    text.remove_prefix(static_cast<std::size_t>(written));
  }
  throwErrnoUnless(fsync(file.get()) == 0);
  throwErrnoUnless(rename(draft.c_str(), path.c_str()) == 0);
  const FileDescriptor folder(open(path.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (folder.isOpen()) fsync(folder.get());  // Some file systems cannot sync a folder.
}

}  // namespace

bool StateFile::read(const Parser& parse, std::string_view consequence) const {
  try {
    if (const std::optional<std::string> text = readSmallFile(path_)) parse(*text);
    return true;
  } catch (const std::runtime_error& error) {
    const std::string aside = path_.string() + ".damaged";
    const bool is_aside = rename(path_.c_str(), aside.c_str()) == 0;
    report_({.kind = Event::Kind::kWarning,
             .message = fmt::format("{} cannot be read: {}{}. {}", path_.string(), error.what(),
                                    is_aside ? "; it is set aside as " + aside : "", consequence)});
    return false;
  }
}

void StateFile::write(std::string_view text) {
  try {
    replaceAtomically(path_, text);
    is_failing_ = false;
  } catch (const std::system_error& error) {
    if (std::exchange(is_failing_, true)) return;
    report_({.kind = Event::Kind::kWarning,
             .message = fmt::format("{} cannot be written: {}. The next start will lack it; set state.directory to a "
                                    "folder that the daemon may write to",
                                    path_.string(), error.code().message())});
  }
}

}  // namespace reckon
