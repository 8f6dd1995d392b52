#include "estimator/tracking/stereo_matcher.h"

#include <algorithm>
#include <array>

#include "estimator/tracking/patch_flow.h"
#include "estimator/tune.h"

namespace reckon {
namespace {

constexpr int kSearchSteps = 48;
constexpr int kSearchedShareOfWidth = 7;  ///< Disparities of at least one seventh of the image's width are searched.
constexpr float kMinSearchCorrelation = 0.6F;
constexpr float kMaxMismatchRatio = 0.7F;  ///< Of the best place's 1 - correlation to the next best's.
const float kMinStereoCorrelation = TUNE(scorr, 0.85F);
constexpr float kMaxStereoRefinementPx = 1.5F;

}  // namespace

StereoMatcher::StereoMatcher(const CameraModel& first, const CameraModel& second, const Pose& T_second_first,
                             double epipolar_tolerance_px)
    : second_(second),
      T_second_first_(T_second_first),
      essential_(essentialMatrix(T_second_first)),
      tolerance_rad_(epipolar_tolerance_px * second.radiansPerPixel()),
      inverse_distance_per_px_(second.radiansPerPixel() / T_second_first.translation.norm()),
      magnification_(static_cast<float>(first.radiansPerPixel() / second.radiansPerPixel())) {}

std::optional<StereoMatcher::Match> StereoMatcher::follow(const Pyramid& first, const Pyramid& second,
                                                          const Query& query, const Match& before) const {
  const auto guess = pixelAt(query.bearing, before.inverse_distance);
  const auto found = guess ? followPatch(first, query.warp.centre, second, *guess, 1) : std::nullopt;
  return found ? refine(second, query, {*found, magnification_ * query.warp.shape}) : std::nullopt;
}

std::optional<StereoMatcher::Match> StereoMatcher::search(const Pyramid& first, const Pyramid& second,
                                                          const Query& query) const {
  int level = 1;
  while ((kSearchSteps << level) * kSearchedShareOfWidth < second_.width_px &&
         level < std::min(first.coarsest(), second.coarsest())) {
    ++level;
  }
  const auto scale = static_cast<float>(1 << level);
  const FlowPatch patch(first[level], query.warp.centre / scale);
  const auto pixel_at_step = [&](int step) { return pixelAt(query.bearing, step * scale * inverse_distance_per_px_); };

  std::array<float, kSearchSteps> scores{};
  for (int step = 0; step < kSearchSteps; ++step) {
    if (const auto pixel = pixel_at_step(step)) scores[step] = patch.correlation(second[level], *pixel / scale);
  }
  const auto best = static_cast<int>(std::max_element(scores.begin(), scores.end()) - scores.begin());
  if (scores[best] < kMinSearchCorrelation) return std::nullopt;
  for (int step = 0; step < kSearchSteps; ++step) {
    if (std::abs(step - best) > 2 && 1 - scores[best] > kMaxMismatchRatio * (1 - scores[step])) return std::nullopt;
  }
  const auto found = followPatch(first, query.warp.centre, second, *pixel_at_step(best), level - 1);
  return found ? refine(second, query, {*found, magnification_ * query.warp.shape}) : std::nullopt;
}

std::optional<Pixel> StereoMatcher::pixelAt(const Vector3& bearing, double inverse_distance) const {
  const auto pixel = second_.project(transfer(T_second_first_, bearing, inverse_distance));
  if (!pixel || !second_.contains(*pixel)) return std::nullopt;
  return pixel->cast<float>();
}

std::optional<StereoMatcher::Match> StereoMatcher::refine(const Pyramid& second, const Query& query,
                                                          const PatchWarp& guess) const {
  const auto match = query.patch.align(second[0], guess);
  if (!match || match->correlation < kMinStereoCorrelation) return std::nullopt;
  if ((match->warp.centre - guess.centre).norm() > kMaxStereoRefinementPx) return std::nullopt;
  const auto bearing = second_.unproject(match->warp.centre.cast<double>());
  if (!bearing || epipolarError(essential_, {query.bearing, *bearing}) > tolerance_rad_) return std::nullopt;
  const double inverse_distance = inverseDistance(T_second_first_, {query.bearing, *bearing});
  if (inverse_distance < -inverse_distance_per_px_) return std::nullopt;  // Behind the cameras by more than noise.
  return Match{match->warp, *bearing, inverse_distance};
}

}  // namespace reckon
