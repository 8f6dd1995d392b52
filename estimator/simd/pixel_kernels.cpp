#include "estimator/simd/pixel_kernels.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "estimator/simd/pixel_kernels.cpp"
#include <hwy/foreach_target.h>  // Before highway.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace reckon::simd::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Floats = hn::Vec<hn::CappedTag<float, kRow>>;
constexpr hn::CappedTag<float, kRow> kFloats;
constexpr hn::RebindToSigned<decltype(kFloats)> kInts;
constexpr int kLanes = static_cast<int>(hn::MaxLanes(kFloats));

HWY_INLINE Floats all(float value) { return hn::Set(kFloats, value); }
HWY_INLINE Floats load(const float* values) { return hn::LoadU(kFloats, values); }
HWY_INLINE void store(Floats values, float* destination) { hn::StoreU(values, kFloats, destination); }
HWY_INLINE Floats mix(Floats from, Floats to, Floats share) { return from + share * (to - from); }

HWY_INLINE Floats loadGrey(const std::uint8_t* pixels) {
  return hn::ConvertTo(kFloats, hn::PromoteTo(kInts, hn::LoadU(hn::Rebind<std::uint8_t, decltype(kInts)>(), pixels)));
}

HWY_INLINE float total(const float* strands) {
  return ((strands[0] + strands[4]) + (strands[2] + strands[6])) +
         ((strands[1] + strands[5]) + (strands[3] + strands[7]));
}

HWY_INLINE int mirrored(int index, int size) {
  return std::clamp(index < size ? std::abs(index) : 2 * size - 2 - index, 0, size - 1);
}

template <typename Words>
HWY_INLINE Words binomial(Words a, Words b, Words c, Words d, Words e) {
  return a + e + hn::ShiftLeft<2>(b + c + d) + c + c;
}

/// These two go on from `x` as far as whole vectors reach, and give where they stopped.
template <typename Tag>
int blurDown(Tag words, const std::uint8_t* const* rows, int x, int width, std::uint16_t* blurred) {
  const hn::Rebind<std::uint8_t, Tag> bytes;
  for (const int lanes = static_cast<int>(hn::Lanes(words)); x + lanes <= width; x += lanes) {
    hn::StoreU(binomial(hn::PromoteTo(words, hn::LoadU(bytes, rows[0] + x)),
                        hn::PromoteTo(words, hn::LoadU(bytes, rows[1] + x)),
                        hn::PromoteTo(words, hn::LoadU(bytes, rows[2] + x)),
                        hn::PromoteTo(words, hn::LoadU(bytes, rows[3] + x)),
                        hn::PromoteTo(words, hn::LoadU(bytes, rows[4] + x))),
               words, blurred + x);
  }
  return x;
}

template <typename Tag>
int blurAcross(Tag words, const std::uint16_t* blurred, int x, int half_width, std::uint8_t* half) {
  const hn::Rebind<std::uint8_t, Tag> bytes;
  for (const int lanes = static_cast<int>(hn::Lanes(words)); x + lanes <= half_width; x += lanes) {
    hn::Vec<Tag> a, b, c, d, e, unused;
    hn::LoadInterleaved2(words, blurred + 2 * x - 2, a, b);
    hn::LoadInterleaved2(words, blurred + 2 * x, c, d);
    hn::LoadInterleaved2(words, blurred + 2 * x + 2, e, unused);
    const auto grey = hn::ShiftRight<8>(binomial(a, b, c, d, e) + hn::Set(words, 128));
    hn::StoreU(hn::DemoteTo(bytes, hn::BitCast(hn::RebindToSigned<Tag>(), grey)), bytes, half + x);
  }
  return x;
}

void halve(const GreyImage& image, std::uint8_t* half, std::uint16_t* scratch) {
  const hn::ScalableTag<std::uint16_t> wide;
  const hn::CappedTag<std::uint16_t, 1> single;
  const int width = image.width;
  const int half_width = (width + 1) / 2;
  std::uint16_t* blurred = scratch + 2;
  for (int y = 0; y < image.height; y += 2, half += half_width) {
    const std::uint8_t* rows[5];
    for (int i = 0; i < 5; ++i) rows[i] = image.pixels + mirrored(y + i - 2, image.height) * image.stride;
    blurDown(single, rows, blurDown(wide, rows, 0, width, blurred), width, blurred);
    for (const int x : {-2, -1, width, width + 1}) blurred[x] = blurred[mirrored(x, width)];
    blurAcross(single, blurred, blurAcross(wide, blurred, 0, half_width, half), half_width, half);
  }
}

void sampleBlock(const GreyImage& image, float x, float y, int rows, float* samples) {
  const int left = static_cast<int>(std::floor(x));
  const int top = static_cast<int>(std::floor(y));
  std::uint8_t copy[(kMaxBlockRows + 1) * (kRow + 1)];
  const std::uint8_t* pixels = copy;
  std::ptrdiff_t stride = kRow + 1;
  if (left >= 0 && top >= 0 && left + kRow < image.width && top + rows < image.height) {
    stride = image.stride;
    pixels = image.pixels + top * stride + left;
  } else {
    for (int row = 0; row <= rows; ++row) {
      const std::uint8_t* source = image.pixels + std::clamp(top + row, 0, image.height - 1) * image.stride;
      for (int i = 0; i <= kRow; ++i) copy[row * stride + i] = source[std::clamp(left + i, 0, image.width - 1)];
    }
  }
  const Floats right = all(x - left);
  const Floats down = all(y - top);
  for (int lane = 0; lane < kRow; lane += kLanes) {
    const std::uint8_t* source = pixels + lane;
    Floats upper = mix(loadGrey(source), loadGrey(source + 1), right);
    for (int row = 0; row < rows; ++row) {
      source += stride;
      const Floats lower = mix(loadGrey(source), loadGrey(source + 1), right);
      store(mix(upper, lower, down), samples + row * kRow + lane);
      upper = lower;
    }
  }
}

template <int Index>
HWY_INLINE Floats byteOf(hn::Vec<decltype(kInts)> words) {
  return hn::ConvertTo(kFloats, hn::And(hn::ShiftRight<8 * Index>(words), hn::Set(kInts, 0xFF)));
}

void sampleWarped(const GreyImage& image, const Affine& warp, const float* xs, const float* ys, int count,
                  float* samples) {
  constexpr float kInside = 1.01F;
  // Four bytes are read for each pair of pixels: on from the upper pair, and back from the lower, so within the image.
  const auto* upper_words = reinterpret_cast<const std::int32_t*>(image.pixels);
  const auto* lower_words = reinterpret_cast<const std::int32_t*>(image.pixels + image.stride - 2);
  const auto stride = hn::Set(kInts, static_cast<std::int32_t>(image.stride));
  const Floats last_u = all(image.width - kInside);
  const Floats last_v = all(image.height - kInside);
  const Affine map = warp;
  for (int i = 0; i < count; i += kLanes) {
    const Floats x = load(xs + i);
    const Floats y = load(ys + i);
    const Floats free_u = all(map.xx) * x + all(map.xy) * y + all(map.u0);
    const Floats free_v = all(map.yx) * x + all(map.yy) * y + all(map.v0);
    const Floats u = hn::Min(hn::IfThenElseZero(free_u > all(0), free_u), last_u);  // NaN becomes 0.
    const Floats v = hn::Min(hn::IfThenElseZero(free_v > all(0), free_v), last_v);
    const auto left = hn::ConvertTo(kInts, u);
    const auto top = hn::ConvertTo(kInts, v);
    const auto upper = hn::GatherOffset(kInts, upper_words, top * stride + left);
    const auto lower = hn::GatherOffset(kInts, lower_words, top * stride + left);
    const Floats right = u - hn::ConvertTo(kFloats, left);
    store(mix(mix(byteOf<0>(upper), byteOf<1>(upper), right), mix(byteOf<2>(lower), byteOf<3>(lower), right),
              v - hn::ConvertTo(kFloats, top)),
          samples + i);
  }
}

float removeMean(float* values, int count) {
  float strands[kRow];
  for (int lane = 0; lane < kRow; lane += kLanes) {
    Floats sum = all(0);
    for (int i = lane; i < count; i += kRow) sum += load(values + i);
    store(sum, strands + lane);
  }
  const Floats mean = all(total(strands) / count);
  for (int lane = 0; lane < kRow; lane += kLanes) {
    Floats sum = all(0);
    for (int i = lane; i < count; i += kRow) {
      const Floats centred = load(values + i) - mean;
      store(centred, values + i);
      sum += centred * centred;
    }
    store(sum, strands + lane);
  }
  return total(strands);
}

void dotProducts(const float* values, int count, const float* matrix, int columns, float* products) {
  for (int column = 0; column < columns; ++column, matrix += count) {
    float strands[kRow];
    for (int lane = 0; lane < kRow; lane += kLanes) {
      Floats sum = all(0);
      for (int i = lane; i < count; i += kRow) sum += load(values + i) * load(matrix + i);
      store(sum, strands + lane);
    }
    products[column] = total(strands);
  }
}

/// The sums over a window, whose terms lie `step` apart. They are whole numbers, and exact.
HWY_INLINE Floats windowSums(const float* values, int step) {
  static_assert(kCornerWindow == 5);
  return load(values) + load(values + step) + load(values + 2 * step) + load(values + 3 * step) +
         load(values + 4 * step);
}

void cornerStrengths(const GreyImage& image, int left, int top, int width, int height, float* scratch) {
  constexpr int kReach = kCornerWindow / 2;
  const int stride = cornerStride(width);
  const int plane = cornerScratchSize(width, height) / 6;
  float* products = scratch;  // Three planes each: xx, xy and yy.
  float* columns = scratch + 3 * plane;
  for (int y = 0; y < height + 2 * kReach; ++y) {
    const std::uint8_t* row = image.pixels + (top - kReach + y) * image.stride + left - kReach;
    for (int x = 0; x < stride; x += kLanes) {
      const Floats across = loadGrey(row + x + 1) - loadGrey(row + x - 1);
      const Floats down = loadGrey(row + x + image.stride) - loadGrey(row + x - image.stride);
      store(across * across, products + y * stride + x);
      store(across * down, products + plane + y * stride + x);
      store(down * down, products + 2 * plane + y * stride + x);
    }
  }
  for (int first = 0; first < 3 * plane; first += plane) {
    for (int i = first; i < first + height * stride; i += kLanes) store(windowSums(products + i, stride), columns + i);
  }
  for (int i = 0; i < height * stride; i += kLanes) {
    const Floats xx = windowSums(columns + i, 1);
    const Floats xy = windowSums(columns + plane + i, 1);
    const Floats yy = windowSums(columns + 2 * plane + i, 1);
    store(xx + yy - hn::Sqrt((xx - yy) * (xx - yy) + all(4) * xy * xy), scratch + i);
  }
}

}  // namespace reckon::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace reckon::simd {

HWY_EXPORT(halve);
HWY_EXPORT(sampleBlock);
HWY_EXPORT(sampleWarped);
HWY_EXPORT(removeMean);
HWY_EXPORT(dotProducts);
HWY_EXPORT(cornerStrengths);

void halve(const GreyImage& image, std::uint8_t* half, std::uint16_t* scratch) {
  HWY_DYNAMIC_DISPATCH(halve)(image, half, scratch);
}

void sampleBlock(const GreyImage& image, float x, float y, int rows, float* samples) {
  HWY_DYNAMIC_DISPATCH(sampleBlock)(image, x, y, rows, samples);
}

void sampleWarped(const GreyImage& image, const Affine& warp, const float* xs, const float* ys, int count,
                  float* samples) {
  HWY_DYNAMIC_DISPATCH(sampleWarped)(image, warp, xs, ys, count, samples);
}

float removeMean(float* values, int count) { return HWY_DYNAMIC_DISPATCH(removeMean)(values, count); }

void dotProducts(const float* values, int count, const float* matrix, int columns, float* products) {
  HWY_DYNAMIC_DISPATCH(dotProducts)(values, count, matrix, columns, products);
}

void cornerStrengths(const GreyImage& image, int left, int top, int width, int height, float* scratch) {
  HWY_DYNAMIC_DISPATCH(cornerStrengths)(image, left, top, width, height, scratch);
}

}  // namespace reckon::simd
#endif
