#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace reckon {

/// A fresh directory that is removed, with all that it holds, at the end of the scope.
class TemporaryDirectory {
 public:
  TemporaryDirectory();
  ~TemporaryDirectory();
  TemporaryDirectory(const TemporaryDirectory&) = delete;
  TemporaryDirectory& operator=(const TemporaryDirectory&) = delete;

  const std::filesystem::path& path() const { return path_; }

  /// Writes a file, and any folders that lead to it. Returns its full path.
  std::filesystem::path write(const std::filesystem::path& relative, std::string_view content) const;

  std::string read(const std::filesystem::path& relative) const;

 private:
  std::filesystem::path path_;
};

}  // namespace reckon
