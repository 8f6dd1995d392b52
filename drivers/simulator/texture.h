#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <vector>

namespace reckon {

/// A grey tile of overlapping rectangles, with corners at every scale, that repeats without a seam.
class Texture {
 public:
  static constexpr int kTopLevel = 10;
  static constexpr int kSide = 1 << kTopLevel;

  explicit Texture(int seed);

  /// The mean grey over `footprint` texels about (u, v), by trilinear interpolation. |u| and |v| are below 2²².
  float sample(float u, float v, float footprint) const {
    constexpr int kMantissaBits = 23;
    constexpr float kWidest = kSide - 1;
    // The bits of a float are a piecewise linear log₂.
    const auto log2 =
        std::bit_cast<std::int32_t>(std::clamp(footprint, 1.0F, kWidest)) - std::bit_cast<std::int32_t>(1.0F);
    const int level = log2 >> kMantissaBits;
    const int blend = (log2 >> (kMantissaBits - kFractionBits)) & (kOne - 1);
    const auto fixed_u = static_cast<int>(u * kOne);
    const auto fixed_v = static_cast<int>(v * kOne);
    const int fine = bilinear(level, fixed_u, fixed_v);
    return static_cast<float>(mix(fine, bilinear(level + 1, fixed_u, fixed_v), blend)) / (kOne * kOne);
  }

 private:
  static constexpr int kFractionBits = 8;
  static constexpr int kOne = 1 << kFractionBits;

  /// Times kOne, as `share` is.
  static int mix(int a, int b, int share) { return a * kOne + (b - a) * share; }

  /// Times kOne, as the coordinates are.
  int bilinear(int level, int fixed_u, int fixed_v) const {
    const int side = kSide >> level;
    const int u = (fixed_u >> level) - kOne / 2;
    const int v = (fixed_v >> level) - kOne / 2;
    const std::uint8_t* above =
        levels_[level].data() + ((v >> kFractionBits) & (side - 1)) * (side + 1) + ((u >> kFractionBits) & (side - 1));
    const std::uint8_t* below = above + side + 1;
    const int across = u & (kOne - 1);
    return mix(mix(above[0], above[1], across), mix(below[0], below[1], across), v & (kOne - 1)) >> kFractionBits;
  }

  /// Each halves the one before, and repeats its first row and column after its last.
  std::array<std::vector<std::uint8_t>, kTopLevel + 1> levels_;
};

}  // namespace reckon
