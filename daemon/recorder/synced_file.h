#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <string_view>
#include <thread>

#include "daemon/recorder/recording_place.h"

namespace reckon {

/// A file that is appended to. It is synced on a thread of its own, so that while a slow disk is waited for, new data
/// still reaches the system. Each method throws InputError if the disk has failed or is full.
class SyncedFile {
 public:
  /// `folder` holds the file, and must outlive this.
  SyncedFile(NewFile file, const FileDescriptor& folder);

  void append(std::string_view bytes);
  /// Has what was appended put on the disk, and does not wait for it.
  void requestSync();
  /// Waits for it.
  void sync();

  const std::filesystem::path& path() const { return file_.path; }
  std::uint64_t size() const { return size_; }

 private:
  void syncNow();
  void throwIfFailed() const;

  NewFile file_;
  std::uint64_t size_ = 0;
  std::uint64_t requested_size_ = 0;  ///< Changed under the mutex.
  std::atomic<int> error_ = 0;
  std::mutex mutex_;
  std::condition_variable_any wake_;
  std::jthread thread_;
};

}  // namespace reckon
