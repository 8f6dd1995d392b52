#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>
#include <utility>

#include "drivers/ros/messages.h"

namespace reckon::ros {

constexpr std::string_view kMalformed = "malformed_message";

/// Takes a message's fields in order. ROS 1 packs them, little-endian. CDR aligns each to its size, counting from the
/// end of four bytes that give its variant and its byte order.
class MessageReader {
 public:
  MessageReader(const Layout& layout, std::string_view bytes) : bytes_(bytes), is_cdr_(layout.is_cdr) {
    constexpr char kVersion2 = 6;
    if (!is_cdr_) return;
    const std::string_view preamble = take(4);
    const char variant = static_cast<char>(preamble[1] & ~1);
    if (preamble[0] != 0 || (variant != 0 && variant != kVersion2)) throw BadMessage(kMalformed, "it is not plain CDR");
    is_big_endian_ = (preamble[1] & 1) == 0;
    max_alignment_ = variant == kVersion2 ? sizeof(std::uint32_t) : sizeof(double);
    bytes_.remove_prefix(std::exchange(position_, 0));
  }

  template <typename Number>
  Number number() {
    const std::size_t alignment = std::min(sizeof(Number), max_alignment_);
    take((alignment - position_ % alignment) % alignment);
    std::array<char, sizeof(Number)> raw{};
    std::memcpy(raw.data(), take(raw.size()).data(), raw.size());
    if (is_big_endian_) std::ranges::reverse(raw);
    return std::bit_cast<Number>(raw);
  }

  template <std::size_t Count>
  std::array<double, Count> doubles() {
    std::array<double, Count> values{};
    for (double& value : values) value = number<double>();
    return values;
  }

  template <typename Number>
  void skip(std::size_t count) {
    for (; count > 0; --count) number<Number>();
  }

  std::size_t bytesLeft() const { return bytes_.size() - position_; }

  std::string_view blob() { return take(number<std::uint32_t>()); }

  std::string_view text() {
    const std::string_view bytes = blob();
    return bytes.substr(0, bytes.find('\0'));
  }

  std::string frame() {
    const std::string_view name = text();
    return std::string(name.substr(name.starts_with('/') ? 1 : 0));
  }

  Header header() {
    if (!is_cdr_) number<std::uint32_t>();  // The sequence number.
    const TimeNs seconds = is_cdr_ ? TimeNs{number<std::int32_t>()} : TimeNs{number<std::uint32_t>()};
    return {seconds * kSecondNs + number<std::uint32_t>(), frame()};
  }

  Vector3 vector() { return Vector3(doubles<3>().data()); }

  /// Its quaternion is as it was sent.
  Pose pose() {
    const Vector3 position = vector();
    return {Quaternion(doubles<4>().data()), position};
  }

 private:
  std::string_view take(std::size_t count) {
    if (count > bytes_.size() - position_) throw BadMessage(kMalformed, "it ends too soon");
    position_ += count;
    return bytes_.substr(position_ - count, count);
  }

  std::string_view bytes_;
  std::size_t position_ = 0;
  std::size_t max_alignment_ = 1;
  bool is_cdr_;
  bool is_big_endian_ = false;
};

/// Nothing unless its length is near 1.
inline std::optional<Quaternion> unitRotation(const Quaternion& rotation) {
  constexpr double kNormTolerance = 0.05;
  if (std::abs(rotation.norm() - 1) <= kNormTolerance) return rotation.normalized();
  return std::nullopt;
}

/// Zero and -1 both mean that the variance is not known.
inline std::optional<double> sigmaOf(double variance) {
  if (variance > 0 && std::isfinite(variance)) return std::sqrt(variance);
  return std::nullopt;
}

}  // namespace reckon::ros
