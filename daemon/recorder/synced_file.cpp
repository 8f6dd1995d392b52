#include "daemon/recorder/synced_file.h"

#include <cerrno>
#include <system_error>

#include <fmt/core.h>

#include "estimator/core/errors.h"

namespace reckon {

SyncedFile::SyncedFile(NewFile file, const FileDescriptor& folder) : file_(std::move(file)) {
  thread_ = std::jthread([this, &folder](const std::stop_token& stop) {
    fsync(folder.get());  // The file's name must outlast a power cut too.
    std::uint64_t synced_size = 0;
    std::unique_lock lock(mutex_);
    while (wake_.wait(lock, stop, [&] { return requested_size_ > synced_size; })) {
      synced_size = requested_size_;
      lock.unlock();
      syncNow();
      lock.lock();
    }
  });
}

void SyncedFile::append(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(file_.descriptor.get(), bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) error_ = errno;
    throwIfFailed();
    if (written < 0) continue;
    bytes.remove_prefix(written);
    size_ += written;
  }
}

void SyncedFile::requestSync() {
  throwIfFailed();
  const std::lock_guard lock(mutex_);
  requested_size_ = size_;
  wake_.notify_one();
}

void SyncedFile::sync() {
  syncNow();
  throwIfFailed();
}

void SyncedFile::syncNow() {
  const bool has_failed = fdatasync(file_.descriptor.get()) != 0;
  if (has_failed && errno != EINVAL && errno != EINTR) error_ = errno;  // Some file systems cannot sync.
}

void SyncedFile::throwIfFailed() const {
  const int error = error_;
  if (error == 0) return;
  const bool is_full = error == ENOSPC || error == EDQUOT;
  throw InputError(fmt::format("{}: cannot be written: {}. What it holds can be read{}", path().string(),
                               std::generic_category().message(error),
                               is_full ? ". The disk is full: free some space, or set record.max_total_mb" : ""));
}

}  // namespace reckon
