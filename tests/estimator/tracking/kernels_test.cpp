#include <numeric>

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include "estimator/simd/outer_products.h"
#include "tests/estimator/tracking/plain_kernels.h"

namespace reckon {
namespace {

/// Runs `compute` with each instruction set that this machine has, and gives its result, which must be the same bits.
template <typename Compute>
auto withEachInstructionSet(const Compute& compute) {
  auto best = compute();
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    EXPECT_EQ(compute(), best) << hwy::TargetName(target);
  }
  hwy::SetSupportedTargetsForTest(0);
  return best;
}

template <typename Number>
std::vector<Number> randomNumbers(int count, Number low, Number high, int seed = 1) {
  std::mt19937 random(seed);
  std::vector<Number> numbers(count);
  for (Number& number : numbers) number = std::uniform_real_distribution<Number>(low, high)(random);
  return numbers;
}

TEST(Kernels, HalvingIsExactAtEveryWidth) {
  for (int width = 3; width < 140; ++width) {
    const plain::NoiseImage image(width, 3 + width % 7, width % 3);
    const std::vector<std::uint8_t> expected = plain::halve(image.view);
    const auto half = withEachInstructionSet([&] {
      std::vector<std::uint8_t> pixels(expected.size());
      std::vector<std::uint16_t> scratch(width + 6);
      simd::halve(image.view, pixels.data(), scratch.data());
      return pixels;
    });
    ASSERT_EQ(half, expected) << "width " << width;
  }
}

TEST(Kernels, ABlockIsSampledInsideAndAcrossEveryBorder) {
  const plain::NoiseImage image(31, 23, 2);
  const std::vector<float> places = randomNumbers<float>(600, -12, 35);
  for (std::size_t i = 0; i < places.size(); i += 2) {
    const int rows = 1 + static_cast<int>(i / 2 % simd::kMaxBlockRows);
    const auto samples = withEachInstructionSet([&] {
      std::vector<float> values(rows * simd::kRow);
      simd::sampleBlock(image.view, places[i], places[i + 1], rows, values.data());
      return values;
    });
    for (int k = 0; k < std::ssize(samples); ++k) {
      const auto [row, column] = std::div(k, simd::kRow);
      ASSERT_NEAR(samples[k], plain::sample(image.view, 1.0 * places[i] + column, 1.0 * places[i + 1] + row), 1e-3);
    }
  }
}

TEST(Kernels, WarpedPointsAreSampledInsideAndAcrossEveryBorder) {
  constexpr int kCount = 100 * simd::kRow;
  const plain::NoiseImage image(31, 23);
  const simd::Affine warp{1.1F, -0.3F, 15, 0.2F, 0.9F, 11};
  const std::vector<float> xs = randomNumbers<float>(kCount, -20, 20, 1);
  const std::vector<float> ys = randomNumbers<float>(kCount, -20, 20, 2);
  const auto samples = withEachInstructionSet([&] {
    std::vector<float> values(kCount);
    simd::sampleWarped(image.view, warp, xs.data(), ys.data(), kCount, values.data());
    return values;
  });
  for (int i = 0; i < kCount; ++i) {
    // The kernel stops a hundredth of a pixel short of the last row and column.
    const bool beyond =
        warp.xx * xs[i] + warp.xy * ys[i] + warp.u0 > 29.98F || warp.yx * xs[i] + warp.yy * ys[i] + warp.v0 > 21.98F;
    ASSERT_NEAR(samples[i], plain::sampleWarped(image.view, warp, xs[i], ys[i]), beyond ? 0.02 * 255 : 2e-3);
  }
}

TEST(Kernels, AWarpThatIsNotFiniteStaysInTheImage) {
  const plain::NoiseImage image(31, 23);
  const std::vector<float> points = randomNumbers<float>(simd::kRow, -5, 5);
  const auto samples = withEachInstructionSet([&] {
    std::vector<float> values(simd::kRow);
    simd::sampleWarped(image.view, {NAN, 0, 0, 0, 0, -INFINITY}, points.data(), points.data(), simd::kRow,
                       values.data());
    return values;
  });
  EXPECT_EQ(samples, std::vector<float>(simd::kRow, image.bytes[0]));
}

TEST(Kernels, MeansAndDotProductsAreThoseOfPlainSums) {
  constexpr int kCount = 144;
  constexpr int kColumns = 6;
  const std::vector<float> values = randomNumbers<float>(kCount, 0, 255, 1);
  const std::vector<float> matrix = randomNumbers<float>(kCount * kColumns, -1, 1, 2);
  const auto [centred, squares, products] = withEachInstructionSet([&] {
    std::tuple result(values, 0.0F, std::vector<float>(kColumns));
    std::get<1>(result) = simd::removeMean(std::get<0>(result).data(), kCount);
    simd::dotProducts(values.data(), kCount, matrix.data(), kColumns, std::get<2>(result).data());
    return result;
  });
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / kCount;
  for (int i = 0; i < kCount; ++i) EXPECT_NEAR(centred[i], values[i] - mean, 1e-4);
  EXPECT_NEAR(squares / std::inner_product(centred.begin(), centred.end(), centred.begin(), 0.0), 1, 1e-6);
  for (int column = 0; column < kColumns; ++column) {
    EXPECT_NEAR(products[column], std::inner_product(values.begin(), values.end(), &matrix[column * kCount], 0.0),
                1e-3);
  }
}

TEST(Kernels, CornerStrengthsAreTheSmallerEigenvalues) {
  constexpr int kMargin = 4;
  for (int width = 1; width < 30; ++width) {
    const int height = 1 + width % 6;
    const plain::NoiseImage image(width + 2 * kMargin, height + 2 * kMargin);
    const auto strengths = withEachInstructionSet([&] {
      std::vector<float> scratch(simd::cornerScratchSize(width, height));
      simd::cornerStrengths(image.view, kMargin, kMargin, width, height, scratch.data());
      std::vector<float> values;
      for (int y = 0; y < height; ++y) {
        std::copy_n(&scratch[y * simd::cornerStride(width)], width, std::back_inserter(values));
      }
      return values;
    });
    for (int i = 0; i < width * height; ++i) {
      ASSERT_NEAR(strengths[i], plain::cornerStrength(image.view, kMargin + i % width, kMargin + i / width), 0.5);
    }
  }
}

TEST(Kernels, OuterProductsFillTheLowerTriangleAtEverySizeAndRank) {
  for (int size = 1; size <= 13; ++size) {
    for (int rank = 1; rank <= 11; ++rank) {
      const std::vector<double> a = randomNumbers(size * rank, -1.0, 1.0, 1);
      const std::vector<double> b = randomNumbers(size * rank, -1.0, 1.0, 2);
      std::vector<double> expected = randomNumbers(size * size, -1.0, 1.0, 3);
      const auto sum = withEachInstructionSet([&] {
        std::vector<double> entries = expected;
        simd::addOuterProducts({entries.data(), size}, -0.7, {a.data(), size}, {b.data(), size}, size, rank);
        for (int j = 0; j < size; ++j) std::copy_n(&expected[j * size], j, &entries[j * size]);  // May be spoilt.
        return entries;
      });
      plain::addOuterProducts(expected.data(), -0.7, a.data(), b.data(), size, rank);
      for (int i = 0; i < size * size; ++i) ASSERT_NEAR(sum[i], expected[i], 1e-12) << size << " by " << rank;
    }
  }
}

}  // namespace
}  // namespace reckon
