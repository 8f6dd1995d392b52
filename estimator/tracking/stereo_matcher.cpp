#include "estimator/tracking/stereo_matcher.h"

#include <algorithm>
#include <array>

#include <Eigen/LU>

#include "estimator/tracking/patch_flow.h"

namespace reckon {

StereoMatcher::StereoMatcher(const CameraModel& first, const CameraModel& second, const Pose& T_second_first,
                             double epipolar_tolerance_px)
    : forward_{second, T_second_first},
      backward_{first, T_second_first.inverse()},
      essential_(essentialMatrix(T_second_first)),
      tolerance_rad_(epipolar_tolerance_px * second.radiansPerPixel()) {}

std::optional<StereoMatcher::Match> StereoMatcher::follow(const Pyramid& first, const Pyramid& second,
                                                          const Query& query, const Match& before) const {
  const auto guess = forward_.pixelAt(query.bearing, before.inverse_distance);
  if (!guess) return std::nullopt;
  const Eigen::Matrix2f shape = before.skew * query.warp.shape;
  // The disparity seldom changes by much in one frame, and then the pyramid is not needed.
  auto near = refine(second, query, {*guess, shape});
  if (near && isOnCurve(query, *near) && (near->warp.centre - *guess).norm() < kMatch.steady_disparity_px) return near;
  const auto found = followPatch(first, query.warp.centre, second, *guess, 1);
  const auto match = found ? refine(second, query, {*found, shape}) : std::nullopt;
  return match && isOnCurve(query, *match) ? match : std::nullopt;
}

std::optional<StereoMatcher::Match> StereoMatcher::search(const Pyramid& first, const Pyramid& second,
                                                          const Query& query) {
  const std::optional<Eigen::Matrix2f> skew = skewAt(query.bearing);
  if (!skew || (*skew - Eigen::Matrix2f::Identity()).colwise().norm().maxCoeff() > kMatch.max_search_warp) return {};
  int level = 1;
  while ((kMatch.search_steps << level) * kMatch.width_per_disparity < forward_.to.width_px &&
         level < std::min(first.coarsest(), second.coarsest())) {
    ++level;
  }
  const auto guess = forward_.scan(first, query.warp.centre, query.bearing, second, level);
  const auto found = guess ? followPatch(first, query.warp.centre, second, *guess, level - 1) : std::nullopt;
  auto match = found ? refine(second, query, {*found, *skew * query.warp.shape}) : std::nullopt;
  if (match && !isOnCurve(query, *match)) {
    strays_.push_back({query.bearing, match->bearing});
    return std::nullopt;
  }
  const auto back = match ? backward_.scan(second, match->warp.centre, match->bearing, first, level) : std::nullopt;
  if (!back || (*back - query.warp.centre).norm() > kMatch.peak_steps << level) return std::nullopt;
  return match;
}

std::optional<Pixel> StereoMatcher::Transfer::scan(const Pyramid& from_image, const Pixel& start,
                                                   const Vector3& bearing, const Pyramid& to_image, int level) const {
  const auto scale = static_cast<float>(1 << level);
  const double inverse_distance_step = scale * inverseDistancePerPx();
  const FlowPatch patch(from_image[level], start / scale);
  std::array<float, kMatch.search_steps> scores{};
  for (int step = 0; step < kMatch.search_steps; ++step) {
    const auto pixel = pixelAt(bearing, step * inverse_distance_step);
    if (pixel) scores[step] = patch.correlation(to_image[level], *pixel / scale);
  }
  const auto best = static_cast<int>(std::max_element(scores.begin(), scores.end()) - scores.begin());
  if (scores[best] < kMatch.min_search_correlation) return std::nullopt;
  for (int step = 0; step < kMatch.search_steps; ++step) {
    const bool ambiguous = 1 - scores[best] > kMatch.max_mismatch_ratio * (1 - scores[step]);
    if (ambiguous && std::abs(step - best) > kMatch.peak_steps) return std::nullopt;
  }
  return pixelAt(bearing, best * inverse_distance_step);
}

std::optional<Pixel> StereoMatcher::Transfer::pixelAt(const Vector3& bearing, double inverse_distance) const {
  const auto pixel = to.project(transfer(T_to_from, bearing, inverse_distance));
  if (!pixel || !to.contains(*pixel)) return std::nullopt;
  return pixel->cast<float>();
}

std::optional<Eigen::Matrix2f> StereoMatcher::skewAt(const Vector3& bearing) const {
  const Matrix3 R = forward_.T_to_from.rotation.toRotationMatrix();
  Matrix<2, 3> d_first, d_second;
  if (!backward_.to.project(bearing, &d_first) || !forward_.to.project(R * bearing, &d_second)) return std::nullopt;
  return (d_second * R * d_first.transpose() * (d_first * d_first.transpose()).inverse()).cast<float>();
}

bool StereoMatcher::isOnCurve(const Query& query, const Match& match) const {
  return epipolarError(essential_, {query.bearing, match.bearing}) <= tolerance_rad_;
}

std::optional<StereoMatcher::Match> StereoMatcher::refine(const Pyramid& second, const Query& query,
                                                          const PatchWarp& guess) const {
  const auto match = query.patch.align(second[0], guess);
  if (!match || match->correlation < kMatch.min_correlation) return std::nullopt;
  if ((match->warp.centre - guess.centre).norm() > kMatch.max_refinement_px) return std::nullopt;
  const auto bearing = forward_.to.unproject(match->warp.centre.cast<double>());
  if (!bearing) return std::nullopt;
  const double inverse_distance = inverseDistance(forward_.T_to_from, {query.bearing, *bearing});
  if (inverse_distance < -forward_.inverseDistancePerPx())
    return std::nullopt;  // Behind the cameras by more than noise.
  return Match{match->warp, *bearing, inverse_distance, match->warp.shape * query.warp.shape.inverse()};
}

}  // namespace reckon
