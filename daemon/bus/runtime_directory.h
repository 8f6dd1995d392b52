#pragma once

#include <filesystem>

namespace reckon {

/// Without a state directory it is kept here, as are its drafts and damaged versions, whose names begin the same.
constexpr const char* kResetCounterFile = "reset_counter";

/// The directory of the daemon's sockets, held by a lock file: ZeroMQ would let a second daemon take them silently.
class RuntimeDirectory {
 public:
  /// Makes the directory if need be, for this user alone. Throws if another daemon holds it.
  explicit RuntimeDirectory(std::filesystem::path path);
  ~RuntimeDirectory();
  RuntimeDirectory(const RuntimeDirectory&) = delete;
  RuntimeDirectory& operator=(const RuntimeDirectory&) = delete;

  const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
  int lock_file_ = -1;
};

}  // namespace reckon
