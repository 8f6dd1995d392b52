#include "estimator/evaluation/trajectory_error.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "estimator/core/errors.h"
#include "estimator/core/units.h"
#include "estimator/geometry/so3.h"

namespace reckon {
namespace {

constexpr std::size_t kMinPairs = 3;

/// What a fit of the estimated positions x to the reference's y needs.
struct PositionMoments {
  Vector3 mean_x = Vector3::Zero();
  Vector3 mean_y = Vector3::Zero();
  Matrix3 cross = Matrix3::Zero();  ///< Σ (y - ȳ)(x - x̄)ᵀ
  double spread_x = 0;              ///< Σ |x - x̄|²
};

PositionMoments momentsOf(std::span<const PosePair> pairs) {
  PositionMoments moments;
  for (const PosePair& pair : pairs) {
    moments.mean_x += pair.estimate.translation / pairs.size();
    moments.mean_y += pair.reference.translation / pairs.size();
  }
  for (const PosePair& pair : pairs) {
    const Vector3 x = pair.estimate.translation - moments.mean_x;
    moments.cross += (pair.reference.translation - moments.mean_y) * x.transpose();
    moments.spread_x += x.squaredNorm();
  }
  return moments;
}

/// Moves the estimates into the reference's frame, and returns the scale that fits best.
double alignEstimates(std::span<PosePair> pairs, Alignment alignment) {
  constexpr double kMinSpread = 1e-18;
  const PositionMoments moments = momentsOf(pairs);
  const Matrix3& cross = moments.cross;
  const Matrix3 best_rotation = so3::bestFit(cross);
  const double best_scale = best_rotation.cwiseProduct(cross).sum() / std::max(moments.spread_x, kMinSpread);
  if (alignment == Alignment::kNone) return best_scale;

  const Quaternion rotation = alignment == Alignment::kYaw ? so3::bestFitAboutZ(cross) : Quaternion(best_rotation);
  const double scale = alignment == Alignment::kSim3 ? best_scale : 1;
  for (PosePair& pair : pairs) {
    const Pose centred{pair.estimate.rotation, scale * (pair.estimate.translation - moments.mean_x)};
    pair.estimate = Pose{rotation, moments.mean_y} * centred;
  }
  return best_scale;
}

ErrorStatistics statisticsOf(std::vector<double> errors) {
  std::sort(errors.begin(), errors.end());
  const std::size_t n = errors.size();
  ErrorStatistics statistics{.median = (errors[(n - 1) / 2] + errors[n / 2]) / 2, .max = errors.back()};
  double mean_square = 0;
  for (const double error : errors) {
    statistics.mean += error / n;
    mean_square += square(error) / n;
  }
  statistics.rmse = std::sqrt(mean_square);
  return statistics;
}

Vector3 offsetOf(const PosePair& pair) { return pair.estimate.translation - pair.reference.translation; }

PlanarError planarErrorOf(std::span<const PosePair> pairs) {
  Vector2 mean = Vector2::Zero();
  for (const PosePair& pair : pairs) mean += offsetOf(pair).head<2>() / pairs.size();
  double max_offset_m = 0;
  double scatter = 0;
  for (const PosePair& pair : pairs) {
    const Vector2 offset = offsetOf(pair).head<2>();
    max_offset_m = std::max(max_offset_m, offset.norm());
    scatter += (offset - mean).squaredNorm();
  }
  return {max_offset_m, mean.norm(), std::sqrt(scatter / (pairs.size() - 1))};
}

double coverageOf(std::span<const PosePair> pairs, TimeNs span_ns) {
  constexpr TimeNs kLongestStepNs = 1100 * kMillisecondNs;  // A second, and some jitter.
  TimeNs covered_ns = 0;
  for (std::size_t i = 1; i < pairs.size(); ++i)
    covered_ns += std::min(pairs[i].t_ns - pairs[i - 1].t_ns, kLongestStepNs);
  return span_ns > 0 ? toSeconds(covered_ns) / toSeconds(span_ns) : 0;
}

std::string describeSpan(std::span<const StampedPose> poses) {
  if (poses.empty()) return "is empty";
  return fmt::format("runs from {} to {} s", formatSeconds(poses.front().t_ns), formatSeconds(poses.back().t_ns));
}

/// What is left of the true motion from one pair to another once the estimated motion is undone.
Pose motionError(const PosePair& from, const PosePair& to) {
  return (from.estimate.inverse() * to.estimate).inverse() * (from.reference.inverse() * to.reference);
}

}  // namespace

std::vector<PosePair> pairByTime(std::span<const StampedPose> reference, std::span<const StampedPose> estimate) {
  std::vector<PosePair> pairs;
  auto after = reference.begin();
  for (const auto& [t_ns, pose] : estimate) {
    while (after != reference.end() && after->t_ns < t_ns) ++after;
    if (after == reference.end()) break;
    if (after->t_ns == t_ns) {
      pairs.push_back({t_ns, after->pose, pose});
    } else if (after != reference.begin()) {
      const StampedPose& before = *std::prev(after);
      const double fraction = toSeconds(t_ns - before.t_ns) / toSeconds(after->t_ns - before.t_ns);
      pairs.push_back({t_ns, interpolate(before.pose, after->pose, fraction), pose});
    }
  }
  return pairs;
}

AbsoluteError absoluteError(std::span<const StampedPose> reference, std::span<const StampedPose> estimate,
                            Alignment alignment) {
  AbsoluteError error{.aligned = pairByTime(reference, estimate)};
  if (error.aligned.size() < kMinPairs) {
    throw InputError(
        fmt::format("only {} poses overlap the reference, and a score needs {}: the reference {}, and the "
                    "estimate {}",
                    error.aligned.size(), kMinPairs, describeSpan(reference), describeSpan(estimate)));
  }
  error.scale = alignEstimates(error.aligned, alignment);
  std::vector<double> distances;
  distances.reserve(error.aligned.size());
  for (const PosePair& pair : error.aligned) distances.push_back(offsetOf(pair).norm());
  error.position_m = statisticsOf(std::move(distances));
  if (!std::isfinite(error.position_m.rmse)) throw InputError("the positions are too large to be scored");
  error.planar = planarErrorOf(error.aligned);
  error.coverage = coverageOf(error.aligned, reference.back().t_ns - reference.front().t_ns);
  return error;
}

std::optional<RelativeError> relativeError(std::span<const PosePair> pairs, TimeNs interval_ns) {
  std::vector<double> translations;
  std::vector<double> rotations;
  auto to = pairs.begin();
  for (const PosePair& from : pairs) {
    while (to != pairs.end() && to->t_ns - from.t_ns < interval_ns) ++to;
    if (to == pairs.end()) break;
    const Pose error = motionError(from, *to);
    translations.push_back(error.translation.norm());
    rotations.push_back(so3::log(error.rotation).norm());
  }
  if (translations.empty()) return std::nullopt;
  return RelativeError{statisticsOf(translations), statisticsOf(rotations), translations.size()};
}

std::optional<Drift> kittiDrift(std::span<const PosePair> pairs) {
  constexpr std::size_t kPosesBetweenStarts = 10;
  std::vector<double> travelled_m(pairs.size(), 0.0);
  for (std::size_t i = 1; i < pairs.size(); ++i) {
    travelled_m[i] = travelled_m[i - 1] + (pairs[i].reference.translation - pairs[i - 1].reference.translation).norm();
  }
  Drift sum;
  for (std::size_t first = 0; first < pairs.size(); first += kPosesBetweenStarts) {
    for (const double length_m : {100, 200, 300, 400, 500, 600, 700, 800}) {
      const auto last = std::upper_bound(travelled_m.begin(), travelled_m.end(), travelled_m[first] + length_m);
      if (last == travelled_m.end()) break;
      const Pose error = motionError(pairs[first], pairs[last - travelled_m.begin()]);
      sum.translation_percent += 100 * error.translation.norm() / length_m;
      sum.rotation_deg_per_m += toDegrees(so3::log(error.rotation).norm()) / length_m;
      ++sum.segments;
    }
  }
  if (sum.segments == 0) return std::nullopt;
  return Drift{sum.translation_percent / sum.segments, sum.rotation_deg_per_m / sum.segments, sum.segments};
}

}  // namespace reckon
