#pragma once

#include <algorithm>
#include <sstream>
#include <string>
#include <vector>

#include "estimator/core/errors.h"

namespace reckon {

/// Collects the errors of a configuration, so that a user hears of them all at once. Each is one line.
class ConfigErrors {
 public:
  /// Does `work`, and keeps a ConfigError that it throws. Gives whether it threw none.
  template <typename Work>
  bool attempt(const Work& work) {
    try {
      work();
      return true;
    } catch (const ConfigError& error) {
      std::istringstream lines(error.what());
      for (std::string line; std::getline(lines, line);) {
        if (std::ranges::count(lines_, line) == 0) lines_.push_back(line);
      }
      return false;
    }
  }

  /// Throws them as one ConfigError, if there are any.
  void throwIfAny() const {
    std::string text;
    for (const std::string& line : lines_) text += (text.empty() ? "" : "\n") + line;
    if (!text.empty()) throw ConfigError(text);
  }

 private:
  std::vector<std::string> lines_;
};

}  // namespace reckon
