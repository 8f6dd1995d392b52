#include "estimator/tracking/epipolar_filter.h"

#include <algorithm>

#include <Eigen/Cholesky>

#include "estimator/geometry/sampler.h"

namespace reckon {
namespace {

constexpr int kMinimalPairs = 8;
constexpr int kLeastPairsToJudge = 3 * kMinimalPairs;

/// Fits E to secondᵀ E first = 0.
class EssentialFit {
 public:
  void add(const BearingPair& pair) {
    const Matrix3 outer = pair.second * pair.first.transpose();
    const Vector9 row(outer.data());
    normal_.noalias() += row * row.transpose();
  }

  /// The smallest eigenvector, by inverse iteration.
  Matrix3 solve() const {
    const Eigen::LLT<Matrix9> cholesky(normal_ + 1e-12 * Matrix9::Identity());
    Vector9 entries = Vector9::LinSpaced(1, 2).array().square();
    for (int i = 0; i < 3; ++i) entries = cholesky.solve(entries).normalized();
    return Matrix3(entries.data());
  }

 private:
  Matrix9 normal_ = Matrix9::Zero();
};

}  // namespace

std::optional<Matrix3> fitEssential(std::span<const BearingPair> pairs, double tolerance_rad) {
  if (pairs.size() < kLeastPairsToJudge) return std::nullopt;

  std::optional<Matrix3> best_essential;
  std::vector<bool> best, agree(pairs.size());
  std::ptrdiff_t best_count = 0;
  const auto improves = [&](const EssentialFit& fit) {
    const Matrix3 essential = fit.solve();
    for (std::size_t i = 0; i < pairs.size(); ++i) agree[i] = epipolarError(essential, pairs[i]) < tolerance_rad;
    const auto count = std::count(agree.begin(), agree.end(), true);
    if (count <= best_count) return false;
    best_count = count;
    best = agree;
    best_essential = essential;
    return true;
  };
  const auto fit_of_best = [&] {
    EssentialFit fit;
    for (std::size_t i = 0; i < pairs.size(); ++i) {
      if (best[i]) fit.add(pairs[i]);
    }
    return fit;
  };

  for (Sampler sampler(pairs.size(), kMinimalPairs); sampler.needsMore(best_count);) {
    EssentialFit fit;
    for (const std::size_t index : sampler.draw()) fit.add(pairs[index]);
    while (improves(fit)) fit = fit_of_best();
  }
  return best_essential;
}

std::vector<bool> agreeOnOneMotion(std::span<const BearingPair> pairs, double tolerance_rad) {
  const std::optional<Matrix3> essential = fitEssential(pairs, tolerance_rad);
  std::vector<bool> agree(pairs.size(), true);
  for (std::size_t i = 0; essential && i < pairs.size(); ++i) {
    agree[i] = epipolarError(*essential, pairs[i]) < tolerance_rad;
  }
  return agree;
}

}  // namespace reckon
