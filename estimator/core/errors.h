#pragma once

#include <stdexcept>

namespace reckon {

/// Input that cannot be read at all (exit status 1). The text names the place, the cause and the way out.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Wrong usage or configuration, such as a set of sensors that cannot give a pose (exit status 2).
class ConfigError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace reckon
