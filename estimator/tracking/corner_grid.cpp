#include "estimator/tracking/corner_grid.h"

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "estimator/tracking/anchor_patch.h"

namespace reckon {
namespace {

// Corners are sought in the half-size image, where a window of five covers about what is tracked, and noise is lower.
constexpr int kWindow = simd::kCornerWindow;
constexpr int kReach = kWindow / 2;

}  // namespace

void CornerGrid::reset(cv::Size image_size, int cells) {
  cell_px_ = 2 * std::max(kWindow, static_cast<int>(std::lround(std::sqrt(1.0 * image_size.area() / cells) / 2)));
  columns_ = (image_size.width + cell_px_ - 1) / cell_px_;
  rows_ = (image_size.height + cell_px_ - 1) / cell_px_;
  cells_.resize(columns_ * rows_);
  for (std::vector<Pixel>& cell : cells_) cell.clear();
}

/// Calls `visit` with each feature in the cell of `point` and in the eight around it.
template <typename Visit>
void CornerGrid::forEachNear(const Pixel& point, Visit visit) const {
  const int own_row = static_cast<int>(point.y()) / cell_px_;
  const int own_column = static_cast<int>(point.x()) / cell_px_;
  for (int row = std::max(own_row - 1, 0); row < std::min(own_row + 2, rows_); ++row) {
    for (int column = std::max(own_column - 1, 0); column < std::min(own_column + 2, columns_); ++column) {
      for (const Pixel& other : cells_[row * columns_ + column]) visit(other);
    }
  }
}

bool CornerGrid::claim(const Pixel& point) {
  const float spacing_px = kFlow.old_spacing * cell_px_;
  bool is_crowded = false;
  forEachNear(point,
              [&](const Pixel& other) { is_crowded |= (other - point).squaredNorm() < spacing_px * spacing_px; });
  if (!is_crowded) cellAt(point).push_back(point);
  return !is_crowded;
}

std::span<const Pixel> CornerGrid::detect(const Pyramid& pyramid, const cv::Mat& mask, float min_gradient) {
  const cv::Mat& half = pyramid[1];
  const int margin = std::max(AnchorPatch::kMarginPx / 2, kReach) + 1;
  const cv::Rect usable(margin, margin, half.cols - 2 * margin, half.rows - 2 * margin);
  const int side = cell_px_ / 2;
  corners_.clear();
  for (int row = 0; row < rows_; ++row) {
    for (int column = 0; column < columns_; ++column) {
      const cv::Rect cell = cv::Rect(column * side, row * side, side, side) & usable;
      if (cell.empty() || !cells_[row * columns_ + column].empty()) continue;
      const Corner corner = strongestIn(half, cell, mask);
      if (corner.gradient == 0 || corner.gradient < min_gradient) continue;
      cellAt(corner.position).push_back(corner.position);
      corners_.push_back(corner.position);
    }
  }
  return corners_;
}

CornerGrid::Corner CornerGrid::strongestIn(const cv::Mat& half_image, const cv::Rect& half_cell, const cv::Mat& mask) {
  scratch_.resize(simd::cornerScratchSize(half_cell.width, half_cell.height));
  float* twice_eigenvalue = scratch_.data();
  simd::cornerStrengths(pixelsOf(half_image), half_cell.x, half_cell.y, half_cell.width, half_cell.height,
                        twice_eigenvalue);
  const int width = simd::cornerStride(half_cell.width);
  const int count = width * half_cell.height;
  const int left = 2 * half_cell.x;
  const int top = 2 * half_cell.y;

  // Points beyond the cell, under the mask or too near a feature lose their strength.
  for (int y = 0; y < half_cell.height; ++y) {
    float* row = twice_eigenvalue + y * width;
    std::fill(row + half_cell.width, row + width, 0);
    if (mask.empty()) continue;
    for (int x = 0; x < half_cell.width; ++x) {
      if (mask.at<std::uint8_t>(top + 2 * y, left + 2 * x) == 0) row[x] = 0;
    }
  }
  const float spacing_px = kFlow.new_spacing * cell_px_;
  forEachNear(Pixel(left, top), [&](const Pixel& other) {
    for (int y = 0; y < half_cell.height; ++y) {
      const float down = other.y() - (top + 2 * y);
      if (std::abs(down) >= spacing_px) continue;
      const float half_chord = std::sqrt(spacing_px * spacing_px - down * down);
      const auto column_at = [&](float x_px) { return std::clamp<float>(std::ceil((x_px - left) / 2), 0, width); };
      float* row = twice_eigenvalue + y * width;
      std::fill(row + static_cast<int>(column_at(other.x() - half_chord)),
                row + static_cast<int>(column_at(other.x() + half_chord)), 0);
    }
  });

  const float strength = Eigen::ArrayXf::Map(twice_eigenvalue, count).maxCoeff();
  const auto best =
      static_cast<int>(std::find(twice_eigenvalue, twice_eigenvalue + count, strength) - twice_eigenvalue);
  const int best_row = best / width;
  // A difference spans two half-size pixels, which is four of the image.
  return {Pixel(left + 2 * (best % width), top + 2 * best_row),
          std::sqrt(std::max(strength, 0.0F) / (2 * kWindow * kWindow)) / 4};
}

std::vector<Pixel>& CornerGrid::cellAt(const Pixel& point) {
  return cells_[static_cast<int>(point.y()) / cell_px_ * columns_ + static_cast<int>(point.x()) / cell_px_];
}

}  // namespace reckon
