#include "daemon/bus/runtime_directory.h"

#include <algorithm>
#include <cerrno>
#include <system_error>
#include <utility>

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "daemon/process/log.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

bool holdsOnlyOurFiles(const std::filesystem::path& path) {
  std::error_code error;
  const auto is_ours = [](const std::filesystem::directory_entry& entry) {
    const std::filesystem::path name = entry.path().filename();
    return name == "lock" || name == "data" || name == "control" || name == "ingest" ||
           name.stem() == kResetCounterFile;
  };
  return std::all_of(std::filesystem::directory_iterator(path, error), {}, is_ours);
}

/// A directory that serves other purposes too is left as it is; the sockets in it keep others out by themselves.
void keepOthersOut(const std::filesystem::path& path) {
  using std::filesystem::perms;
  std::error_code error;
  if (holdsOnlyOurFiles(path)) {
    std::filesystem::permissions(path, perms::others_all, std::filesystem::perm_options::remove, error);
  }
  if ((std::filesystem::status(path, error).permissions() & perms::others_write) != perms::none) {
    log::warning(fmt::format("anyone may write to the runtime directory {}; give the daemon its own", path.string()));
  }
}

void makeOwnDirectory(const std::filesystem::path& path) {
  std::error_code error;
  if (std::filesystem::create_directories(path, error)) {
    std::filesystem::permissions(path, std::filesystem::perms::owner_all, error);
  }
  if (error) throw std::system_error(error, fmt::format("cannot make the runtime directory {}", path.string()));
  // Whoever owns the directory can put sockets of their own in place of ours.
  if (struct stat info{}; stat(path.c_str(), &info) == 0 && info.st_uid != geteuid() && info.st_uid != 0) {
    throw ConfigError(
        fmt::format("the runtime directory {} is another user's; set RECKON_RUNTIME_DIR to your own", path.string()));
  }
}

}  // namespace

RuntimeDirectory::RuntimeDirectory(std::filesystem::path path) : path_(std::move(path)) {
  constexpr std::size_t kLongestSocketPath = sizeof(sockaddr_un::sun_path) - 1;
  if (const std::string socket = path_ / "control"; socket.size() > kLongestSocketPath) {
    throw ConfigError(fmt::format("{} has {} characters, and a socket's path at most {}; shorten RECKON_RUNTIME_DIR",
                                  socket, socket.size(), kLongestSocketPath));
  }
  makeOwnDirectory(path_);
  keepOthersOut(path_);
  const std::filesystem::path lock = path_ / "lock";
  lock_file_ = open(lock.c_str(), O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, S_IRUSR | S_IWUSR);
  if (lock_file_ < 0) throw std::system_error(errno, std::generic_category(), "cannot open " + lock.string());
  if (flock(lock_file_, LOCK_EX | LOCK_NB) != 0) {
    close(lock_file_);
    throw std::runtime_error(
        fmt::format("another daemon is running in {}; stop it, or set RECKON_RUNTIME_DIR", path_.string()));
  }
}

RuntimeDirectory::~RuntimeDirectory() { close(lock_file_); }

}  // namespace reckon
