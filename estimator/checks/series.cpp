#include "estimator/checks/series.h"

#include <algorithm>
#include <cmath>

#include <Eigen/SVD>

#include "estimator/checks/finding.h"

namespace reckon::checks {
namespace {

constexpr TimeNs kNodeStepNs = 4 * kMillisecondNs;
constexpr std::size_t kLeastStrides = 20;
/// Neighbouring strides overlap or share errors, so about this many are worth one.
constexpr double kStridesWorthOne = 4;

std::optional<Vector3> meanOver(const Stride& stride, const Series& series, TimeNs offset_ns) {
  return series.mean(stride.from_ns + offset_ns, stride.to_ns + offset_ns);
}

/// Procrustes' solution at one offset. Nothing unless half of the weight lies within the series.
std::optional<SeriesFit> fitAt(std::span<const Stride> strides, std::span<const double> weights, const Series& series,
                               TimeNs offset_ns) {
  SeriesFit fit{offset_ns};
  double offered = 0, total = 0, stride_variance = 0, series_variance = 0;
  for (std::size_t i = 0; i < strides.size(); ++i) {
    offered += weights[i];
    const std::optional<Vector3> mean = weights[i] > 0 ? meanOver(strides[i], series, offset_ns) : std::nullopt;
    if (!mean) continue;
    total += weights[i];
    fit.mean_stride += weights[i] * strides[i].rate;
    fit.mean_series += weights[i] * *mean;
    fit.covariance += weights[i] * strides[i].rate * mean->transpose();
    stride_variance += weights[i] * strides[i].rate.squaredNorm();
    series_variance += weights[i] * mean->squaredNorm();
  }
  if (2 * total <= offered) return std::nullopt;
  fit.mean_stride /= total;
  fit.mean_series /= total;
  fit.covariance = fit.covariance / total - fit.mean_stride * fit.mean_series.transpose();
  stride_variance = stride_variance / total - fit.mean_stride.squaredNorm();
  series_variance = series_variance / total - fit.mean_series.squaredNorm();
  constexpr double kRoundOff = 1e-14;
  const bool both_vary = stride_variance > kRoundOff && series_variance > kRoundOff;
  if (!both_vary) return std::nullopt;

  const Eigen::JacobiSVD<Matrix3, Eigen::NoQRPreconditioner> svd(fit.covariance,
                                                                 Eigen::ComputeFullU | Eigen::ComputeFullV);
  const Vector3& shared = svd.singularValues();
  fit.axes = svd.matrixU() * svd.matrixV().transpose();
  fit.scale = shared.sum() / series_variance;
  fit.correlation = shared.sum() / std::sqrt(stride_variance * series_variance);
  fit.misfit = stride_variance * std::max(1 - square(fit.correlation), kRoundOff);
  fit.turn_sigma_rad =
      std::sqrt(fit.misfit * kStridesWorthOne / total / (fit.scale * (shared[1] + shared[2]) + kRoundOff));
  return fit;
}

std::optional<SeriesFit> searchOffsets(std::span<const Stride> strides, const Series& series, TimeNs likely_ns) {
  constexpr std::size_t kSearchedStrides = 150;
  constexpr TimeNs kNearNs = kSecondNs;
  constexpr double kNearAdvantage = 2;
  std::vector<Stride> few;
  for (std::size_t i = 0; i < strides.size(); i += 1 + strides.size() / kSearchedStrides) few.push_back(strides[i]);
  const std::vector<double> weights(few.size(), 1);
  const Stride& middle = few[few.size() / 2];
  const TimeNs step_ns = std::max((middle.to_ns - middle.from_ns) / 4, 30 * kMillisecondNs);

  std::optional<SeriesFit> best;
  double least_cost = 0;
  for (TimeNs t_ns = series.start(); t_ns < series.end(); t_ns += step_ns) {
    const std::optional<SeriesFit> fit = fitAt(few, weights, series, t_ns - middle.from_ns);
    if (!fit) continue;
    // A motion that repeats fits at many offsets, each as well as the search's step allows.
    constexpr double kStepLoss = 0.005;
    const bool is_near = std::abs(toSeconds(fit->offset_ns) - toSeconds(likely_ns)) < toSeconds(kNearNs);
    const double cost = (1 - fit->correlation + kStepLoss) / (is_near ? kNearAdvantage : 1);
    if (best && cost >= least_cost) continue;
    best = fit;
    least_cost = cost;
  }
  return best;
}

/// Less for those that fit badly, and none for those that a change of the offset by `margin_ns` would cut off.
std::vector<double> weigh(std::span<const Stride> strides, const Series& series, const SeriesFit& fit,
                          TimeNs margin_ns) {
  std::vector<double> errors(strides.size(), -1);
  std::vector<double> known;
  for (std::size_t i = 0; i < strides.size(); ++i) {
    const std::optional<Vector3> mean = meanOver(strides[i], series, fit.offset_ns);
    const Stride widened{strides[i].from_ns - margin_ns, strides[i].to_ns + margin_ns, strides[i].rate};
    if (!mean || !meanOver(widened, series, fit.offset_ns)) continue;
    errors[i] = (strides[i].rate - fit.mean_stride - fit.scale * fit.axes * (*mean - fit.mean_series)).norm();
    known.push_back(errors[i]);
  }
  const double usual = 3 * median(std::move(known)) + 1e-12;
  for (double& entry : errors) entry = entry < 0 ? 0 : 1 / square(1 + square(entry / usual));
  return errors;
}

}  // namespace

void Series::add(TimeNs t_ns, const Vector3& value) {
  constexpr double kSpike = 1000;
  if (nodes_.size() == 1 && t_ns - start() > kComparedNs / 2) nodes_.clear();  // A stranded first stamp.
  if (nodes_.empty()) {
    newest_ = nodes_.emplace_back(Node{t_ns});
    newest_value_ = value;
    return;
  }
  const TimeNs step_ns = t_ns - newest_.t_ns;
  if (step_ns <= 0 || t_ns - start() > kComparedNs || value.norm() > kSpike * (newest_value_.norm() + 1)) return;
  newest_.t_ns = t_ns;
  newest_.integral += toSeconds(step_ns) * (value + newest_value_) / 2;
  if (step_ns > longest_step_ns_) ++newest_.gaps;
  newest_value_ = value;
  if (t_ns - end() >= kNodeStepNs) nodes_.push_back(newest_);
}

std::optional<Vector3> Series::mean(TimeNs from_ns, TimeNs to_ns) const {
  if (empty() || from_ns < start() || to_ns >= end() || to_ns <= from_ns) return std::nullopt;
  const auto after_from = std::ranges::upper_bound(nodes_, from_ns, {}, &Node::t_ns);
  const auto after_to = std::ranges::upper_bound(nodes_, to_ns, {}, &Node::t_ns);
  if (after_to->gaps != after_from[-1].gaps) return std::nullopt;
  const auto integral = [](auto after, TimeNs t_ns) -> Vector3 {
    const Node& before = after[-1];
    const double share = toSeconds(t_ns - before.t_ns) / toSeconds(after->t_ns - before.t_ns);
    return before.integral + share * (after->integral - before.integral);
  };
  return (integral(after_to, to_ns) - integral(after_from, from_ns)) / toSeconds(to_ns - from_ns);
}

std::optional<SeriesFit> fitSeries(std::span<const Stride> strides, const Series& series, TimeNs likely_offset_ns) {
  constexpr int kRounds = 12;
  if (strides.size() < kLeastStrides || series.empty()) return std::nullopt;
  const TimeNs probe_ns = std::max((strides[0].to_ns - strides[0].from_ns) / 20, kNodeStepNs);
  const double probe_s = toSeconds(probe_ns);

  // Newton's method on the misfit as a function of the offset.
  std::optional<SeriesFit> fit = searchOffsets(strides, series, likely_offset_ns);
  for (int round = 0; fit && round < kRounds; ++round) {
    const std::vector<double> weights = weigh(strides, series, *fit, probe_ns);
    const auto at = [&](TimeNs change_ns) { return fitAt(strides, weights, series, fit->offset_ns + change_ns); };
    const std::optional<SeriesFit> earlier = at(-probe_ns), here = at(0), later = at(probe_ns);
    if (!earlier || !here || !later) return std::nullopt;
    const double slope = (later->misfit - earlier->misfit) / (2 * probe_s);
    const double curvature = std::max((later->misfit - 2 * here->misfit + earlier->misfit) / square(probe_s), 1e-30);
    fit = at(fromSeconds(std::clamp(-slope / curvature, -4 * probe_s, 4 * probe_s)));
    if (fit) fit->offset_sigma_s = std::sqrt(2 * fit->misfit * kStridesWorthOne / strides.size() / curvature);
  }
  return fit;
}

}  // namespace reckon::checks
