#pragma once

#include <filesystem>

namespace reckon {

/// A temporary copy of what a zstd file holds, for a reader that must seek. It is removed with this object.
class UnpackedFile {
 public:
  /// A file that is cut short or damaged gives what comes before that. Throws InputError if there is no room for it.
  explicit UnpackedFile(const std::filesystem::path& packed);
  UnpackedFile(const UnpackedFile&) = delete;
  UnpackedFile& operator=(const UnpackedFile&) = delete;
  ~UnpackedFile();

  const std::filesystem::path& path() const { return path_; }

 private:
  bool unpack(const std::filesystem::path& packed) const;
  void remove() const;

  std::filesystem::path path_;
};

}  // namespace reckon
