#include "drivers/geoid/geoid.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cerrno>
#include <cmath>
#include <cstdint>
#include <system_error>

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include "drivers/file_descriptor.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

// A GTX file is big-endian: the south-west node and the two steps as doubles, the counts of rows and columns, and then
// a float for each node, by rows from the south.
constexpr std::size_t kHeaderBytes = 40;
constexpr float kNoValue = -88.8888F;
constexpr double kFullCircleDeg = 360;

template <typename Number>
Number bigEndianAt(const char* bytes) {
  std::array<char, sizeof(Number)> raw{};
  std::reverse_copy(bytes, bytes + raw.size(), raw.begin());
  return std::bit_cast<Number>(raw);
}

}  // namespace

Geoid::Geoid(const std::filesystem::path& file) {
  const auto refuse = [&](std::string_view cause) { throw InputError(fmt::format("{}: {}", file.string(), cause)); };
  constexpr std::string_view kNoGrid = "it is not a whole grid in the GTX format";
  const FileDescriptor descriptor(open(file.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  struct stat info {};
  if (!descriptor.isOpen() || fstat(descriptor.get(), &info) != 0) refuse(std::generic_category().message(errno));
  const auto size = static_cast<std::size_t>(info.st_size);
  void* const mapped =
      size < kHeaderBytes ? MAP_FAILED : mmap(nullptr, size, PROT_READ, MAP_PRIVATE, descriptor.get(), 0);
  if (mapped == MAP_FAILED) refuse(kNoGrid);
  bytes_.reset(static_cast<const char*>(mapped), [mapped, size](const char* /*bytes*/) { munmap(mapped, size); });

  const char* at = bytes_.get();
  for (double* value : {&south_deg_, &west_deg_, &row_step_deg_, &column_step_deg_}) {
    *value = bigEndianAt<double>(std::exchange(at, at + sizeof(double)));
  }
  rows_ = bigEndianAt<std::int32_t>(at);
  columns_ = bigEndianAt<std::int32_t>(at + sizeof(std::int32_t));
  const bool has_steps = row_step_deg_ > 0 && column_step_deg_ > 0;
  if (rows_ < 2 || columns_ < 2 || !has_steps || size != kHeaderBytes + sizeof(float) * rows_ * columns_) {
    refuse(kNoGrid);
  }
}

double Geoid::node(int row, int column) const {
  const std::size_t index = static_cast<std::size_t>(row) * columns_ + column % columns_;
  const auto value = bigEndianAt<float>(bytes_.get() + kHeaderBytes + sizeof(float) * index);
  return value == kNoValue ? NAN : value;
}

std::optional<double> Geoid::heightAboveSeaLevel(const Geodetic& place) const {
  const double east_deg = place.longitude_deg - west_deg_;
  const double x = (east_deg - kFullCircleDeg * std::floor(east_deg / kFullCircleDeg)) / column_step_deg_;
  const double y = (place.latitude_deg - south_deg_) / row_step_deg_;
  // In a grid that goes round the Earth, the first column follows the last.
  const int last_column = (columns_ + 0.5) * column_step_deg_ > kFullCircleDeg ? columns_ : columns_ - 1;
  const bool is_inside = x >= 0 && x <= last_column && y >= 0 && y <= rows_ - 1;
  if (!is_inside) return std::nullopt;
  const int column = std::min(static_cast<int>(x), last_column - 1);
  const int row = std::min(static_cast<int>(y), rows_ - 2);
  const auto along = [&](int each) { return std::lerp(node(each, column), node(each, column + 1), x - column); };
  const double height_m = place.height_m - std::lerp(along(row), along(row + 1), y - row);
  return std::isfinite(height_m) ? std::optional(height_m) : std::nullopt;
}

std::optional<Geoid> openGeoid(const std::filesystem::path& file) {
  if (std::error_code ignored; file.empty() && !std::filesystem::exists(Geoid::kUsualFile, ignored))
    return std::nullopt;
  try {
    return Geoid(file.empty() ? Geoid::kUsualFile : file);
  } catch (const InputError& error) {
    throw ConfigError(fmt::format("geoid.file: {}", error.what()));
  }
}

}  // namespace reckon
