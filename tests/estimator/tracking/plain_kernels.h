#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <random>
#include <vector>

#include "estimator/simd/pixel_kernels.h"

/// What the vectorised kernels compute, written straight from the definitions.
namespace reckon::plain {

/// Random grey levels, with no byte to spare after the last pixel.
struct NoiseImage {
  NoiseImage(int columns, int rows, int gap = 0)
      : bytes((columns + gap) * rows - gap), view{bytes.data(), columns + gap, columns, rows} {
    std::minstd_rand random(columns);
    for (std::uint8_t& byte : bytes) byte = random() >> 8;
  }
  NoiseImage(const NoiseImage&) = delete;
  NoiseImage& operator=(const NoiseImage&) = delete;

  std::vector<std::uint8_t> bytes;
  simd::GreyImage view;
};

/// The border repeats.
inline int pixel(const simd::GreyImage& image, int x, int y) {
  return image.pixels[std::clamp(y, 0, image.height - 1) * image.stride + std::clamp(x, 0, image.width - 1)];
}

inline std::vector<std::uint8_t> halve(const simd::GreyImage& image) {
  constexpr std::array kWeights{1, 4, 6, 4, 1};
  const auto mirror = [](int index, int size) { return size - 1 - std::abs(size - 1 - std::abs(index)); };
  std::vector<std::uint8_t> half;
  for (int y = 0; y < image.height; y += 2) {
    for (int x = 0; x < image.width; x += 2) {
      int sum = 0;
      for (int j = 0; j < 5; ++j) {
        for (int i = 0; i < 5; ++i) {
          sum +=
              kWeights[i] * kWeights[j] * pixel(image, mirror(x + i - 2, image.width), mirror(y + j - 2, image.height));
        }
      }
      half.push_back((sum + 128) / 256);
    }
  }
  return half;
}

inline double sample(const simd::GreyImage& image, double x, double y) {
  const int left = static_cast<int>(std::floor(x));
  const int top = static_cast<int>(std::floor(y));
  const auto along = [&](int row) { return std::lerp(pixel(image, left, row), pixel(image, left + 1, row), x - left); };
  return std::lerp(along(top), along(top + 1), y - top);
}

inline double sampleWarped(const simd::GreyImage& image, const simd::Affine& warp, double x, double y) {
  return sample(image, warp.xx * x + warp.xy * y + warp.u0, warp.yx * x + warp.yy * y + warp.v0);
}

inline double cornerStrength(const simd::GreyImage& image, int x, int y) {
  constexpr int kReach = simd::kCornerWindow / 2;
  double xx = 0;
  double xy = 0;
  double yy = 0;
  for (int v = y - kReach; v <= y + kReach; ++v) {
    for (int u = x - kReach; u <= x + kReach; ++u) {
      const int across = pixel(image, u + 1, v) - pixel(image, u - 1, v);
      const int down = pixel(image, u, v + 1) - pixel(image, u, v - 1);
      xx += across * across;
      xy += across * down;
      yy += down * down;
    }
  }
  return xx + yy - std::hypot(xx - yy, 2 * xy);
}

/// sum += weight * a bᵀ on and below the diagonal, for matrices of `size` rows that lie column by column.
inline void addOuterProducts(double* sum, double weight, const double* a, const double* b, int size, int rank) {
  for (int k = 0; k < rank; ++k) {
    for (int j = 0; j < size; ++j) {
      for (int i = j; i < size; ++i) sum[j * size + i] += weight * a[k * size + i] * b[k * size + j];
    }
  }
}

}  // namespace reckon::plain
