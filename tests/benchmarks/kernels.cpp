// Times each vectorised kernel with every instruction set that this machine has, and its plain version.

#include <functional>
#include <string>

#include <benchmark/benchmark.h>
#include <hwy/targets.h>

#include "estimator/simd/outer_products.h"
#include "tests/estimator/tracking/plain_kernels.h"

namespace reckon {
namespace {

using Work = std::function<void()>;

void enter(const std::string& name, std::int64_t target, const Work& work) {
  const std::string version = target != 0 ? hwy::TargetName(target) : "plain";
  benchmark::RegisterBenchmark((name + "/" + version).c_str(), [=](benchmark::State& state) {
    hwy::SetSupportedTargetsForTest(target);
    while (state.KeepRunning()) {
      work();
      benchmark::ClobberMemory();
    }
  });
}

void compare(const std::string& name, const Work& vectorised, const Work& plain) {
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) enter(name, target, vectorised);
  enter(name, 0, plain);
}

void run() {
  constexpr int kCell = 21;
  constexpr int kPatch = 144;
  constexpr int kPoseRows = 60;
  const plain::NoiseImage noise(752, 480);
  const simd::GreyImage& image = noise.view;
  const simd::Affine warp{1.1F, -0.1F, 300.3F, 0.1F, 0.9F, 200.6F};
  std::vector<std::uint8_t> half(noise.bytes.size() / 4);
  std::vector<std::uint16_t> row(image.width + 6);
  std::vector<float> out(simd::cornerScratchSize(kCell, kCell));
  std::vector<float> xs;
  std::vector<float> ys;
  for (int i = 0; i < kPatch; ++i) {
    xs.push_back(std::div(i, 12).rem);
    ys.push_back(std::div(i, 12).quot);
  }
  std::vector<double> sum(kPoseRows * kPoseRows);
  const std::vector<double> a(kPoseRows * 3, 0.5);

  compare(
      "halve_752x480", [&] { simd::halve(image, half.data(), row.data()); }, [&] { half = plain::halve(image); });
  compare(
      "corners_21x21", [&] { simd::cornerStrengths(image, 50, 50, kCell, kCell, out.data()); },
      [&] {
        for (int i = 0; i < kCell * kCell; ++i) out[i] = plain::cornerStrength(image, 50 + i % kCell, 50 + i / kCell);
      });
  compare(
      "block_8x8", [&] { simd::sampleBlock(image, warp.u0, warp.v0, 8, out.data()); },
      [&] {
        for (int i = 0; i < 64; ++i) out[i] = plain::sample(image, warp.u0 + i % 8, warp.v0 + std::div(i, 8).quot);
      });
  compare(
      "warped_12x12", [&] { simd::sampleWarped(image, warp, xs.data(), ys.data(), kPatch, out.data()); },
      [&] {
        for (int i = 0; i < kPatch; ++i) out[i] = plain::sampleWarped(image, warp, xs[i], ys[i]);
      });
  compare(
      "landmark_in_10_poses",
      [&] {
        simd::addOuterProducts({sum.data(), kPoseRows}, -1, {a.data(), kPoseRows}, {a.data(), kPoseRows}, kPoseRows, 3);
      },
      [&] { plain::addOuterProducts(sum.data(), -1, a.data(), a.data(), kPoseRows, 3); });
  benchmark::RunSpecifiedBenchmarks();
}

}  // namespace
}  // namespace reckon

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  reckon::run();
}
