#include "estimator/tracking/stereo_matcher.h"

#include <algorithm>
#include <array>

#include <Eigen/LU>

#include "estimator/tracking/patch_flow.h"

namespace reckon {
namespace {

constexpr int kSearchSteps = 48;
constexpr int kSamePlaceSteps = 2;
constexpr int kSearchedShareOfWidth = 7;  ///< Disparities of at least one seventh of the image's width are searched.
constexpr float kMinSearchCorrelation = 0.6F;
constexpr float kMaxMismatchRatio = 0.7F;  ///< Of the best place's 1 - correlation to the next best's.
constexpr float kMinStereoCorrelation = 0.85F;
constexpr float kMaxStereoRefinementPx = 1.5F;
constexpr float kSteadyDisparityPx = 0.7F;

}  // namespace

StereoMatcher::StereoMatcher(const CameraModel& first, const CameraModel& second, const Pose& T_second_first,
                             double epipolar_tolerance_px)
    : forward_{second, T_second_first},
      backward_{first, T_second_first.inverse()},
      essential_(essentialMatrix(T_second_first)),
      tolerance_rad_(epipolar_tolerance_px * second.radiansPerPixel()),
      magnification_(static_cast<float>(first.radiansPerPixel() / second.radiansPerPixel())) {}

std::optional<StereoMatcher::Match> StereoMatcher::follow(const Pyramid& first, const Pyramid& second,
                                                          const Query& query, const Match& before) const {
  const auto guess = forward_.pixelAt(query.bearing, before.inverse_distance);
  if (!guess) return std::nullopt;
  const Eigen::Matrix2f shape = before.skew * query.warp.shape;
  // The disparity seldom changes by much in one frame, and then the pyramid is not needed.
  auto near = refine(second, query, {*guess, shape});
  if (near && (near->warp.centre - *guess).norm() < kSteadyDisparityPx) return near;
  const auto found = followPatch(first, query.warp.centre, second, *guess, 1);
  return found ? refine(second, query, {*found, shape}) : std::nullopt;
}

std::optional<StereoMatcher::Match> StereoMatcher::search(const Pyramid& first, const Pyramid& second,
                                                          const Query& query) const {
  int level = 1;
  while ((kSearchSteps << level) * kSearchedShareOfWidth < forward_.to.width_px &&
         level < std::min(first.coarsest(), second.coarsest())) {
    ++level;
  }
  const auto guess = forward_.scan(first, query.warp.centre, query.bearing, second, level);
  const auto found = guess ? followPatch(first, query.warp.centre, second, *guess, level - 1) : std::nullopt;
  auto match = found ? refine(second, query, {*found, magnification_ * query.warp.shape}) : std::nullopt;
  const auto back = match ? backward_.scan(second, match->warp.centre, match->bearing, first, level) : std::nullopt;
  if (!back || (*back - query.warp.centre).norm() > kSamePlaceSteps << level) return std::nullopt;
  return match;
}

std::optional<Pixel> StereoMatcher::Crossing::scan(const Pyramid& from_image, const Pixel& start,
                                                   const Vector3& bearing, const Pyramid& to_image, int level) const {
  const auto scale = static_cast<float>(1 << level);
  const double inverse_distance_step = scale * inverseDistancePerPx();
  const FlowPatch patch(from_image[level], start / scale);
  std::array<float, kSearchSteps> scores{};
  for (int step = 0; step < kSearchSteps; ++step) {
    const auto pixel = pixelAt(bearing, step * inverse_distance_step);
    if (pixel) scores[step] = patch.correlation(to_image[level], *pixel / scale);
  }
  const auto best = static_cast<int>(std::max_element(scores.begin(), scores.end()) - scores.begin());
  if (scores[best] < kMinSearchCorrelation) return std::nullopt;
  for (int step = 0; step < kSearchSteps; ++step) {
    const bool rival = 1 - scores[best] > kMaxMismatchRatio * (1 - scores[step]);
    if (rival && std::abs(step - best) > kSamePlaceSteps) return std::nullopt;
  }
  return pixelAt(bearing, best * inverse_distance_step);
}

std::optional<Pixel> StereoMatcher::Crossing::pixelAt(const Vector3& bearing, double inverse_distance) const {
  const auto pixel = to.project(transfer(T_to_from, bearing, inverse_distance));
  if (!pixel || !to.contains(*pixel)) return std::nullopt;
  return pixel->cast<float>();
}

std::optional<StereoMatcher::Match> StereoMatcher::refine(const Pyramid& second, const Query& query,
                                                          const PatchWarp& guess) const {
  const auto match = query.patch.align(second[0], guess);
  if (!match || match->correlation < kMinStereoCorrelation) return std::nullopt;
  if ((match->warp.centre - guess.centre).norm() > kMaxStereoRefinementPx) return std::nullopt;
  const auto bearing = forward_.to.unproject(match->warp.centre.cast<double>());
  if (!bearing || epipolarError(essential_, {query.bearing, *bearing}) > tolerance_rad_) return std::nullopt;
  const double inverse_distance = inverseDistance(forward_.T_to_from, {query.bearing, *bearing});
  if (inverse_distance < -forward_.inverseDistancePerPx())
    return std::nullopt;  // Behind the cameras by more than noise.
  return Match{match->warp, *bearing, inverse_distance, match->warp.shape * query.warp.shape.inverse()};
}

}  // namespace reckon
