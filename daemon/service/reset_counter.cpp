#include "daemon/service/reset_counter.h"

#include <array>
#include <cerrno>
#include <charconv>
#include <random>
#include <stdexcept>
#include <string>
#include <system_error>
#include <utility>

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/bus/runtime_directory.h"
#include "drivers/file_descriptor.h"

namespace reckon {
namespace {

/// The file is one line: "NEWEST", or "NEWEST OFFERED".
struct SavedCounters {
  std::uint32_t newest = 0;
  std::optional<std::uint32_t> offered;
};

void throwErrnoUnless(bool succeeded) {
  if (!succeeded) throw std::system_error(errno, std::generic_category());
}

std::uint32_t parseCounter(std::string_view text) {
  std::uint32_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) throw std::runtime_error("it is damaged");
  return value;
}

/// Nothing if there is no such file. Throws if it cannot be read.
std::optional<SavedCounters> readCounters(const std::filesystem::path& path) {
  const FileDescriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  if (!file.isOpen() && (errno == ENOENT || errno == ENOTDIR)) return std::nullopt;
  throwErrnoUnless(file.isOpen());
  std::array<char, 64> buffer{};
  const ssize_t size = read(file.get(), buffer.data(), buffer.size());
  throwErrnoUnless(size >= 0);
  std::string_view line(buffer.data(), static_cast<std::size_t>(size));
  if (!line.ends_with('\n')) throw std::runtime_error("it is damaged");
  line.remove_suffix(1);
  const std::size_t space = line.find(' ');
  if (space == std::string_view::npos) return SavedCounters{parseCounter(line), std::nullopt};
  return SavedCounters{parseCounter(line.substr(0, space)), parseCounter(line.substr(space + 1))};
}

/// After a crash or a power cut, `path` holds either its old text or all of `text`.
void replaceAtomically(const std::filesystem::path& path, std::string_view text) {
  std::filesystem::create_directories(path.parent_path());
  const std::filesystem::path draft = path.parent_path() / kResetCounterDraftFile;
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

/// Where the last value is not known. Low ones are the likeliest to have been sent.
std::uint32_t unlikelyCounter() {
  std::random_device chance;
  return std::uniform_int_distribution<std::uint32_t>(UINT8_MAX / 2, UINT8_MAX)(chance);
}

}  // namespace

ResetCounter::ResetCounter(const std::filesystem::path& directory, std::function<void(const Event&)> report)
    : file_(directory / kResetCounterFile), report_(std::move(report)) {
  advanceTo(load());
}

std::uint32_t ResetCounter::valueFor(std::uint32_t estimator_counter) {
  const std::uint32_t resets = estimator_counter - std::exchange(estimator_counter_, estimator_counter);
  if (resets != 0) advanceTo(newest_ + resets);
  return newest_;
}

void ResetCounter::noteOfferToAutopilot() {
  if (offered_ == newest()) return;
  offered_ = newest();
  save(newest_);
}

std::uint32_t ResetCounter::load() {
  try {
    const std::optional<SavedCounters> saved = readCounters(file_);
    if (!saved) return 0;
    offered_ = saved->offered;
    return saved->newest + 1;
  } catch (const std::runtime_error& error) {
    const std::uint32_t value = unlikelyCounter();
    report_({.kind = Event::Kind::kWarning,
             .message = fmt::format("{} cannot be read: {}. The reset counter goes on from {}, chosen at random",
                                    file_.string(), error.what(), value)});
    return value;
  }
}

void ResetCounter::advanceTo(std::uint32_t value) {
  if (offered_ && static_cast<std::uint8_t>(value) == static_cast<std::uint8_t>(*offered_)) ++value;
  save(value);
  newest_ = value;
}

void ResetCounter::save(std::uint32_t value) {
  try {
    replaceAtomically(file_, offered_ ? fmt::format("{} {}\n", value, *offered_) : fmt::format("{}\n", value));
    is_failing_ = false;
  } catch (const std::system_error& error) {
    if (std::exchange(is_failing_, true)) return;
    report_({.kind = Event::Kind::kWarning,
             .message = fmt::format("{} cannot be written: {}. The reset counter may not show the next restart; set "
                                    "state.directory to a folder that the daemon may write to",
                                    file_.string(), error.code().message())});
  }
}

}  // namespace reckon
