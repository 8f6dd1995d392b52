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

// Least distances between features, as shares of a cell.
constexpr float kSpacingOfNew = 0.7F;
constexpr float kSpacingOfOld = 0.4F;

}  // namespace

void CornerGrid::reset(cv::Size image_size, int cells) {
  cell_px_ = 2 * std::max(kWindow, static_cast<int>(std::lround(std::sqrt(1.0 * image_size.area() / cells) / 2)));
  columns_ = (image_size.width + cell_px_ - 1) / cell_px_;
  rows_ = (image_size.height + cell_px_ - 1) / cell_px_;
  cells_.resize(columns_ * rows_);
  for (std::vector<Pixel>& cell : cells_) cell.clear();
}

bool CornerGrid::claim(const Pixel& point) {
  if (!isClear(point, kSpacingOfOld * cell_px_)) return false;
  cellAt(point).push_back(point);
  return true;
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
      if (corner.gradient < min_gradient) continue;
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
  for (int row = 0; row < count; row += width) {
    std::fill(twice_eigenvalue + row + half_cell.width, twice_eigenvalue + row + width, 0);
  }

  const auto position_of = [&](int i) {
    const int row = i / width;
    return Pixel(2 * (half_cell.x + i - row * width), 2 * (half_cell.y + row));
  };
  const auto allowed = [&](const Pixel& point) {
    return (mask.empty() || mask.at<std::uint8_t>(point.y(), point.x()) != 0) &&
           isClear(point, kSpacingOfNew * cell_px_);
  };
  // The strongest point is usually allowed, and then no other needs that test.
  int best = static_cast<int>(std::max_element(twice_eigenvalue, twice_eigenvalue + count) - twice_eigenvalue);
  float strength = twice_eigenvalue[best];
  if (!allowed(position_of(best))) {
    strength = 0;
    for (int i = 0; i < count; ++i) {
      if (twice_eigenvalue[i] > strength && allowed(position_of(i))) strength = twice_eigenvalue[best = i];
    }
  }
  // A difference spans two half-size pixels, which is four of the image.
  return {position_of(best), std::sqrt(std::max(strength, 0.0F) / (2 * kWindow * kWindow)) / 4};
}

bool CornerGrid::isClear(const Pixel& point, float distance_px) const {
  const auto index = [this](float coordinate, int count) {
    return std::clamp(static_cast<int>(coordinate) / cell_px_, 0, count - 1);
  };
  for (int row = index(point.y() - distance_px, rows_); row <= index(point.y() + distance_px, rows_); ++row) {
    const int last_column = index(point.x() + distance_px, columns_);
    for (int column = index(point.x() - distance_px, columns_); column <= last_column; ++column) {
      for (const Pixel& other : cells_[row * columns_ + column]) {
        if ((other - point).squaredNorm() < distance_px * distance_px) return false;
      }
    }
  }
  return true;
}

std::vector<Pixel>& CornerGrid::cellAt(const Pixel& point) {
  return cells_[static_cast<int>(point.y()) / cell_px_ * columns_ + static_cast<int>(point.x()) / cell_px_];
}

}  // namespace reckon
