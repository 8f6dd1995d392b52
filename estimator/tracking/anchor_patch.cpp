#include "estimator/tracking/anchor_patch.h"

#include <algorithm>
#include <array>
#include <cstdint>

#include <Eigen/Cholesky>
#include <Eigen/LU>

namespace reckon {
namespace {

constexpr int kAnchorIterations = 6;
constexpr float kAnchorTolerancePx = 0.02F;

/// (Image noise / expected change of shape between frames)², in grey levels². It holds the shape where the patch says
/// nothing of it: a plain corner looks the same at every scale.
constexpr float kShapeStiffness = 1e4F;

/// The coordinates of a square's samples about its centre, x first.
template <int Side>
struct Lattice {
  using Values = Eigen::Array<float, Side * Side, 1>;

  Lattice() {
    for (int i = 0; i < Side * Side; ++i) {
      const int row = i / Side;
      x[i] = (i - row * Side) - (Side - 1) / 2.0F;
      y[i] = row - (Side - 1) / 2.0F;
    }
  }

  /// Bilinear samples under `warp`; the border repeats.
  Values sample(const cv::Mat& image, const PatchWarp& warp) const {
    constexpr float kInside = 1.001F;
    const Values u =
        (warp.centre.x() + warp.shape(0, 0) * x + warp.shape(0, 1) * y).max(0.0F).min(image.cols - kInside);
    const Values v =
        (warp.centre.y() + warp.shape(1, 0) * x + warp.shape(1, 1) * y).max(0.0F).min(image.rows - kInside);
    const Eigen::Array<int, Side * Side, 1> left = u.template cast<int>();
    const Eigen::Array<int, Side * Side, 1> top = v.template cast<int>();

    std::array<std::uint8_t, 4 * Side * Side> neighbours;
    const std::size_t stride = image.step;
    const std::uint8_t* pixels = image.data;
    for (int i = 0; i < Side * Side; ++i) {
      const std::uint8_t* corner = pixels + top[i] * stride + left[i];
      std::copy_n(corner, 2, &neighbours[4 * i]);
      std::copy_n(corner + stride, 2, &neighbours[4 * i + 2]);
    }
    Values result;
    for (int i = 0; i < Side * Side; ++i) {
      const float right = u[i] - left[i];
      const float upper = neighbours[4 * i] + right * (neighbours[4 * i + 1] - neighbours[4 * i]);
      const float lower = neighbours[4 * i + 2] + right * (neighbours[4 * i + 3] - neighbours[4 * i + 2]);
      result[i] = upper + (v[i] - top[i]) * (lower - upper);
    }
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

AnchorPatch::AnchorPatch(const cv::Mat& image, const Pixel& centre) {
  using Square = Eigen::Array<float, kSide, kSide>;
  const auto wide_values = kWideLattice.sample(image, {centre});
  const Eigen::Map<const Eigen::Array<float, kSide + 2, kSide + 2>> wide(wide_values.data());
  Square::Map(values_.data()) = wide.block<kSide, kSide>(1, 1);
  values_.array() -= values_.mean();
  const float norm = std::max(values_.norm(), 1.0F);
  values_ /= norm;

  Square::Map(descent_.col(0).data()) = (wide.block<kSide, kSide>(2, 1) - wide.block<kSide, kSide>(0, 1)) / (2 * norm);
  Square::Map(descent_.col(1).data()) = (wide.block<kSide, kSide>(1, 2) - wide.block<kSide, kSide>(1, 0)) / (2 * norm);
  for (int axis = 0; axis < 2; ++axis) {
    descent_.col(2 + axis) = descent_.col(axis).array() * kLattice.x;
    descent_.col(4 + axis) = descent_.col(axis).array() * kLattice.y;
  }
  for (auto column : descent_.colwise()) {
    column.array() -= column.mean();
    column -= column.dot(values_) * values_;
  }

  shape_stiffness_ = kShapeStiffness / (norm * norm);
  Eigen::Matrix<float, 6, 6> hessian = descent_.transpose().lazyProduct(descent_);
  hessian.diagonal().head<2>().array() += 1 / (norm * norm);
  hessian.diagonal().tail<4>().array() += shape_stiffness_;
  const Eigen::LLT<Eigen::Matrix<float, 6, 6>> cholesky(hessian);
  for (int i = 0; i < 6; ++i) inverse_hessian_.col(i) = cholesky.solve(Update::Unit(i));
}

std::optional<AnchorPatch::Match> AnchorPatch::align(const cv::Mat& image, const PatchWarp& guess) const {
  Match match{guess, 0};
  Eigen::Vector4f shape_change = Eigen::Vector4f::Zero();
  for (int i = 0; i < kAnchorIterations && fitsInside(image, match.warp.centre); ++i) {
    Samples seen = kLattice.sample(image, match.warp);
    seen.array() -= seen.mean();
    const float norm = std::max(seen.norm(), 1.0F);
    match.correlation = seen.dot(values_) / norm;

    Update gradient = descent_.transpose().lazyProduct(seen) / norm;
    gradient.tail<4>() -= shape_stiffness_ * shape_change;
    const Update update = inverse_hessian_ * gradient;
    shape_change += update.tail<4>();
    match.warp.shape *= (Eigen::Matrix2f::Identity() + Eigen::Matrix2f(update.data() + 2)).inverse();
    match.warp.centre -= match.warp.shape * update.head<2>();
    if (update.head<2>().norm() + update.tail<4>().norm() < kAnchorTolerancePx) break;
  }
  if (!fitsInside(image, match.warp.centre)) return std::nullopt;
  return match;
}

}  // namespace reckon
