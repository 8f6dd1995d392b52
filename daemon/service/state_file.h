#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

#include "estimator/core/reporter.h"

namespace reckon {

/// A small file that outlives the daemon. No failure stops the daemon: each is a warning to `report`.
class StateFile {
 public:
  using Report = std::function<void(const Event&)>;

  /// Is given the file's text. Throws std::runtime_error if that is damaged.
  using Parser = std::function<void(std::string_view)>;

  StateFile(std::filesystem::path path, Report report) : path_(std::move(path)), report_(std::move(report)) {}

  /// Does nothing if there is no file. One that cannot be read is set aside as NAME.damaged, with a warning that ends
  /// in `consequence`, and then this gives false.
  bool read(const Parser& parse, std::string_view consequence) const;

  /// After a crash or a power cut, the file holds either its old text or all of `text`. The directory is made if need
  /// be. A run of failures gives one warning.
  void write(std::string_view text);

 private:
  std::filesystem::path path_;
  Report report_;
  bool is_failing_ = false;
};

}  // namespace reckon
