#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <string>
#include <string_view>

#include "estimator/geometry/pose.h"

namespace reckon::ros2 {

/// Puts a message's fields in order, as little-endian CDR. It is the inverse of ros::MessageReader.
class CdrWriter {
 public:
  /// Whether a header can hold the stamp.
  static constexpr bool holds(TimeNs t_ns) { return t_ns >= 0 && t_ns / kSecondNs <= INT32_MAX; }

  template <typename Number>
  CdrWriter& number(Number value) {
    static_assert(std::endian::native == std::endian::little);
    bytes_.append((sizeof(Number) - (bytes_.size() - kPreamble.size()) % sizeof(Number)) % sizeof(Number), '\0');
    bytes_.append(std::bit_cast<std::array<char, sizeof(Number)>>(value).data(), sizeof(Number));
    return *this;
  }

  /// Of a sequence, before its elements.
  CdrWriter& length(std::size_t count) { return number(static_cast<std::uint32_t>(count)); }

  CdrWriter& text(std::string_view value) {
    length(value.size() + 1);
    bytes_.append(value).push_back('\0');
    return *this;
  }

  CdrWriter& header(TimeNs t_ns, std::string_view frame) {
    return number(static_cast<std::int32_t>(t_ns / kSecondNs))
        .number(static_cast<std::uint32_t>(t_ns % kSecondNs))
        .text(frame);
  }

  /// Row by row.
  template <int Rows, int Columns>
  CdrWriter& matrix(const Matrix<Rows, Columns>& values) {
    for (int index = 0; index < Rows * Columns; ++index) number(values(index / Columns, index % Columns));
    return *this;
  }

  /// A Pose or a Transform.
  CdrWriter& pose(const Pose& value) { return matrix<3, 1>(value.translation).matrix<4, 1>(value.rotation.coeffs()); }

  const std::string& bytes() const { return bytes_; }

 private:
  static constexpr std::string_view kPreamble{"\0\1\0\0", 4};

  std::string bytes_{kPreamble};
};

}  // namespace reckon::ros2
