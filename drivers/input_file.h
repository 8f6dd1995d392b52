#pragma once

#include <cerrno>
#include <filesystem>
#include <fstream>
#include <system_error>

#include "estimator/core/errors.h"

namespace reckon {

/// Opens a file to read its bytes, or throws InputError with its path and the cause.
inline std::ifstream openInputFile(const std::filesystem::path& file) {
  std::ifstream stream(file, std::ios::binary);
  const int error = errno;
  if (!stream) throw InputError(file.string() + ": cannot be opened: " + std::generic_category().message(error));
  return stream;
}

}  // namespace reckon
