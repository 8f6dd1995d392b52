#pragma once

#include <cstddef>
#include <cstdint>

/// The tracker's inner loops. Each is compiled for several instruction sets, of which the best is chosen at run time.
/// All give the same bits: sums are formed in `kRow` fixed strands, whatever the width of a vector.
namespace reckon::simd {

/// Counts of samples are multiples of this.
constexpr int kRow = 8;

struct GreyImage {
  const std::uint8_t* pixels;
  std::ptrdiff_t stride;
  int width;
  int height;
};

/// Blurs with (1 4 6 4 1) / 16 both ways, mirrored at the border, and keeps the even pixels: half of each side, rounded
/// up, with no gap between rows. `scratch` has room for `image.width + 6` values.
void halve(const GreyImage& image, std::uint8_t* half, std::uint16_t* scratch);

constexpr int kMaxBlockRows = 10;

/// Bilinear samples of `rows` rows of `kRow` points a pixel apart, from (x, y) on. The border repeats.
void sampleBlock(const GreyImage& image, float x, float y, int rows, float* samples);

/// (u, v) = (xx x + xy y + u0, yx x + yy y + v0)
struct Affine {
  float xx, xy, u0, yx, yy, v0;
};

/// Bilinear samples at the points (xs, ys) under `warp`. The border repeats.
void sampleWarped(const GreyImage& image, const Affine& warp, const float* xs, const float* ys, int count,
                  float* samples);

/// Subtracts their mean from the values, and gives the sum of the squares that are left.
float removeMean(float* values, int count);

/// The dot products of `values` with `columns` arrays of the same length, which lie one after the other in `matrix`.
void dotProducts(const float* values, int count, const float* matrix, int columns, float* products);

/// Corners are judged in a square of this side.
constexpr int kCornerWindow = 5;

/// The distance between the rows that cornerStrengths writes.
constexpr int cornerStride(int width) { return (width + kCornerWindow - 1 + kRow - 1) / kRow * kRow; }
constexpr int cornerScratchSize(int width, int height) {
  return 6 * (cornerStride(width) * (height + kCornerWindow) + kRow);
}

/// Twice the smaller eigenvalue of the structure tensor of central differences, for each pixel of a rectangle that is
/// at least four pixels inside the image. They are left at the start of `scratch`, with nonsense between the rows.
void cornerStrengths(const GreyImage& image, int left, int top, int width, int height, float* scratch);

}  // namespace reckon::simd
