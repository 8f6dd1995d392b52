#include "estimator/tracking/anchor_patch.h"

#include <algorithm>
#include <cmath>

#include <Eigen/Cholesky>
#include <Eigen/LU>

#include "estimator/tracking/pyramid.h"

namespace reckon {
namespace {

/// The coordinates of a square's samples about its centre, x first.
template <int Side>
struct Lattice {
  static constexpr int kCount = (Side * Side + simd::kRow - 1) / simd::kRow * simd::kRow;
  using Values = Eigen::Array<float, kCount, 1>;

  Lattice() {
    for (int i = 0; i < kCount; ++i) {
      const int row = i / Side;
      x[i] = (i - row * Side) - (Side - 1) / 2.0F;
      y[i] = row - (Side - 1) / 2.0F;
    }
  }

  /// Bilinear samples under `warp`; the border repeats.
  Values sample(const cv::Mat& image, const PatchWarp& warp) const {
    const auto& [centre, shape] = warp;
    Values result;
    simd::sampleWarped(pixelsOf(image), {shape(0, 0), shape(0, 1), centre.x(), shape(1, 0), shape(1, 1), centre.y()},
                       x.data(), y.data(), kCount, result.data());
    return result;
  }

  Values x, y;
};

const Lattice<AnchorPatch::kSide> kLattice;
const Lattice<AnchorPatch::kSide + 2> kWideLattice;

bool fitsInside(const cv::Mat& image, const Pixel& centre) {
  constexpr int kHalf = AnchorPatch::kSide / 2;
  return centre.x() >= kHalf && centre.y() >= kHalf && centre.x() < image.cols - kHalf - 1 &&
         centre.y() < image.rows - kHalf - 1;
}

}  // namespace

void AnchorPatch::take(const cv::Mat& image, const Pixel& centre) {
  using Square = Eigen::Array<float, kSide, kSide>;
  const auto wide_values = kWideLattice.sample(image, {centre});
  const Eigen::Map<const Eigen::Array<float, kSide + 2, kSide + 2>> wide(wide_values.data());
  Square::Map(values_.data()) = wide.block<kSide, kSide>(1, 1);
  const float norm = std::max(std::sqrt(simd::removeMean(values_.data(), kSamples)), 1.0F);
  values_ /= norm;

  Square::Map(descent_.col(0).data()) = (wide.block<kSide, kSide>(2, 1) - wide.block<kSide, kSide>(0, 1)) / (2 * norm);
  Square::Map(descent_.col(1).data()) = (wide.block<kSide, kSide>(1, 2) - wide.block<kSide, kSide>(1, 0)) / (2 * norm);
  for (int axis = 0; axis < 2; ++axis) {
    descent_.col(2 + axis) = descent_.col(axis).array() * kLattice.x;
    descent_.col(4 + axis) = descent_.col(axis).array() * kLattice.y;
  }
  for (auto column : descent_.colwise()) simd::removeMean(column.data(), kSamples);
  Update by_gain;
  simd::dotProducts(values_.data(), kSamples, descent_.data(), 6, by_gain.data());
  for (int i = 0; i < 6; ++i) descent_.col(i) -= by_gain[i] * values_;

  shape_stiffness_ = kFlow.shape_stiffness / (norm * norm);
  Eigen::Matrix<float, 6, 6> hessian;
  for (int i = 0; i < 6; ++i) simd::dotProducts(descent_.col(i).data(), kSamples, descent_.data(), 6, &hessian(0, i));
  hessian.diagonal().head<2>().array() += 1 / (norm * norm);
  hessian.diagonal().tail<4>().array() += shape_stiffness_;
  const Eigen::LLT<Eigen::Matrix<float, 6, 6>> cholesky(hessian);
  for (int i = 0; i < 6; ++i) inverse_hessian_.col(i) = cholesky.solve(Update::Unit(i));
}

std::optional<AnchorPatch::Match> AnchorPatch::align(const cv::Mat& image, const PatchWarp& guess) const {
  Match match{guess, 0};
  Eigen::Vector4f shape_change = Eigen::Vector4f::Zero();
  for (int i = 0; i < kFlow.anchor_iterations && fitsInside(image, match.warp.centre); ++i) {
    auto seen = kLattice.sample(image, match.warp);
    const float norm = std::max(std::sqrt(simd::removeMean(seen.data(), kSamples)), 1.0F);
    simd::dotProducts(seen.data(), kSamples, values_.data(), 1, &match.correlation);
    match.correlation /= norm;

    Update gradient;
    simd::dotProducts(seen.data(), kSamples, descent_.data(), 6, gradient.data());
    gradient /= norm;
    gradient.tail<4>() -= shape_stiffness_ * shape_change;
    const Update update = inverse_hessian_ * gradient;
    shape_change += update.tail<4>();
    match.warp.shape *= (Eigen::Matrix2f::Identity() + Eigen::Matrix2f(update.data() + 2)).inverse();
    match.warp.centre -= match.warp.shape * update.head<2>();
    if (update.head<2>().norm() + update.tail<4>().norm() < kFlow.anchor_step_px) break;
  }
  if (!fitsInside(image, match.warp.centre)) return std::nullopt;
  return match;
}

}  // namespace reckon
