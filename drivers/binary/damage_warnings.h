#pragma once

#include <string>
#include <string_view>
#include <utility>

#include "estimator/core/reporter.h"

namespace reckon {

/// The warnings about one file, each after its name.
class DamageWarnings {
 public:
  explicit DamageWarnings(std::string file) : file_(std::move(file)) {}

  /// Only the first ten are passed on.
  void warn(std::string_view what, Reporter& reporter);
  /// Says that `what` is wrong with the file as a whole, and that it is read all the same. Passed on once.
  void warnOfCut(std::string_view what, Reporter& reporter);

  bool hasWarned() const { return count_ > 0; }
  /// For another reading.
  void forget() { *this = DamageWarnings(file_); }
  const std::string& file() const { return file_; }

 private:
  void tell(std::string_view what, std::string_view ending, Reporter& reporter) const;

  std::string file_;
  int count_ = 0;
  bool has_warned_of_cut_ = false;
};

}  // namespace reckon
