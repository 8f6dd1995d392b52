#pragma once

#include <compare>
#include <cstdint>
#include <string>

#include "estimator/core/time.h"

namespace reckon {

/// Marks an identifier of 29 bits, in DBC files and in SocketCAN alike.
constexpr std::uint32_t kExtendedCanId = 0x80000000;
constexpr std::size_t kMaxCanBytes = 64;

/// The identifiers that agree with `id` in the bits of `mask`.
struct CanIdFilter {
  std::uint32_t id = 0;
  std::uint32_t mask = UINT32_MAX;

  bool passes(std::uint32_t other) const { return ((id ^ other) & mask) == 0; }
  auto operator<=>(const CanIdFilter&) const = default;
};

struct CanFrame {
  TimeNs t_ns = 0;
  std::uint32_t id = 0;
  std::string data;
};

}  // namespace reckon
