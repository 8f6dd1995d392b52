#pragma once

#include <filesystem>
#include <string>

#include "drivers/file_descriptor.h"

namespace reckon {

struct NewFile {
  std::filesystem::path path;
  FileDescriptor descriptor;
};

/// The folder and the names of one recording's files: NAME.mcap, NAME_0002.mcap and so on. The folder is held open, so
/// no later change of a link can lead out of it, and nothing is ever overwritten.
class RecordingPlace {
 public:
  /// With a `directory`, which is made if need be, `file` must lie within it, and is named after the time if empty.
  /// Without one it must be absolute. Throws ConfigError if it is not allowed, and InputError if it cannot be reached.
  RecordingPlace(const std::string& directory, const std::string& file);

  /// Throws InputError.
  NewFile createNextFile();

  const FileDescriptor& folder() const { return folder_; }
  /// The configured one, with its links resolved; empty if there is none.
  const std::filesystem::path& directory() const { return directory_; }

 private:
  void enter(const std::filesystem::path& folder, int flags);

  std::filesystem::path directory_;
  std::filesystem::path folder_path_;
  FileDescriptor folder_;
  std::filesystem::path name_;
  bool is_named_by_user_;
  int number_ = 0;
};

}  // namespace reckon
