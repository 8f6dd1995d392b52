#include "estimator/checks/cameras/shutter.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include <fmt/core.h>

namespace reckon::checks {
namespace {

/// The readouts that are tried. They begin below zero, so that a global shutter has a minimum to find.
constexpr double kFirstTrialS = -0.02;
constexpr double kTrialStepS = 0.01;
constexpr int kTrials = 11;
/// Neighbouring strides share their errors, so the fit's spread is taken between this many stretches.
constexpr int kStretches = 8;
constexpr std::size_t kLeastShutterStrides = 5 * kStretches;
constexpr std::size_t kMostShutterStrides = 160;
/// A feature's rate is a difference over its two neighbouring views, which lie at most this far apart.
constexpr TimeNs kLongestDifferenceNs = 220 * kMillisecondNs;
constexpr double kMostReadoutSigmaS = 0.004;
/// At a brisk turn, it moves a feature by under a pixel.
constexpr double kHarmlessReadoutS = 0.004;

using Costs = Eigen::Array<double, kTrials, 1>;

const View::Spot* spotIn(const View& view, TrackId id) {
  const auto spot = std::ranges::lower_bound(view.spots, id, {}, &View::Spot::id);
  return spot != view.spots.end() && spot->id == id ? &*spot : nullptr;
}

/// The logarithm of a stride's misfits, with the step from each trial to the next bounded. A stride with bad tracks, or
/// whose fit falls into another minimum, then weighs no more than another.
Costs robustCosts(const Costs& misfits) {
  constexpr double kLargestLogStep = 0.1;
  Costs costs = Costs::Zero();
  for (int trial = 1; trial < kTrials; ++trial) {
    const double step = std::log(misfits[trial] / misfits[trial - 1]);
    costs[trial] = costs[trial - 1] + std::clamp(step, -kLargestLogStep, kLargestLogStep);
  }
  return costs;
}

/// The cost of each stride for each trial, less the strides whose views share too little.
std::vector<Costs> strideCosts(std::span<const View> views, const CameraModel& model) {
  const std::vector<ViewStride> strides = stridesOf(atMiddleRow(views, model, 0));
  const std::size_t step = 1 + strides.size() / kMostShutterStrides;
  std::vector<Costs> costs((strides.size() + step - 1) / step);
  for (int trial = 0; trial < kTrials; ++trial) {
    const std::vector<View> moved = atMiddleRow(views, model, kFirstTrialS + trial * kTrialStepS);
    for (std::size_t index = 0; index < costs.size(); ++index) {
      const auto [from, to] = strides[index * step];
      const auto fit =
          fitTwoViews(sharedRays(raysOf(moved[from], model), raysOf(moved[to], model)), trackNoiseRad(model));
      costs[index][trial] = fit ? fit->cost : NAN;
    }
  }
  std::ranges::transform(costs, costs.begin(), robustCosts);
  std::erase_if(costs, [](const Costs& own) { return !own.allFinite(); });
  return costs;
}

/// The vertex of the parabola through the least cost and its neighbours; nothing if that lies at an end.
std::optional<double> bestReadout(const Costs& costs) {
  int least = 0;
  costs.minCoeff(&least);
  if (least == 0 || least == kTrials - 1) return std::nullopt;
  const double below = costs[least - 1] - costs[least];
  const double above = costs[least + 1] - costs[least];
  return kFirstTrialS + (least + (below - above) / (2 * (below + above))) * kTrialStepS;
}

}  // namespace

bool ReadoutFit::rolls() const { return readout_s - 2 * sigma_s > kHarmlessReadoutS; }

std::vector<View> atMiddleRow(std::span<const View> views, const CameraModel& model, double readout_s) {
  std::vector<View> moved;
  for (std::size_t index = 1; index + 1 < views.size(); ++index) {
    const TimeNs span_ns = views[index + 1].t_ns - views[index - 1].t_ns;
    View& view = moved.emplace_back(View{views[index].t_ns});
    if (span_ns > kLongestDifferenceNs) continue;
    for (const auto& [id, pixel] : views[index].spots) {
      const View::Spot* before = spotIn(views[index - 1], id);
      const View::Spot* after = spotIn(views[index + 1], id);
      if (before == nullptr || after == nullptr) continue;
      const double late_s = readout_s * (pixel.y() / (model.height_px - 1) - 0.5);
      view.spots.push_back({id, pixel - late_s / toSeconds(span_ns) * (after->pixel - before->pixel)});
    }
  }
  return moved;
}

std::optional<ReadoutFit> fitReadout(std::span<const View> views, const CameraModel& model) {
  const std::vector<Costs> costs = strideCosts(views, model);
  if (costs.size() < kLeastShutterStrides) return std::nullopt;

  std::vector<Costs> stretches(kStretches, Costs::Zero());
  Costs total = Costs::Zero();
  for (std::size_t index = 0; index < costs.size(); ++index) {
    stretches[index * kStretches / costs.size()] += costs[index];
    total += costs[index];
  }
  const std::optional<double> readout_s = bestReadout(total);
  if (!readout_s) return std::nullopt;
  double variance = 0;  // The jackknife's.
  for (const Costs& stretch : stretches) {
    variance += square(bestReadout(total - stretch).value_or(INFINITY) - *readout_s) * (kStretches - 1) / kStretches;
  }
  if (variance > square(kMostReadoutSigmaS)) return std::nullopt;
  return ReadoutFit{*readout_s, std::sqrt(variance)};
}

Finding shutterFinding(const Sensor& camera, const ReadoutFit& fit) {
  constexpr double kFaultS = 0.012;
  const std::optional<double> stated_s = std::get<CameraSpec>(camera.spec).readout_s;
  const double measured_s = std::max(fit.readout_s, 0.0);
  Finding finding{.check = "rolling_shutter", .sensors = {camera.name}, .value = measured_s, .unit = "s"};
  finding.message = fmt::format("{}: its rows are read out over {:.1f} ± {:.1f} ms",
                                fit.rolls() ? "it has a rolling shutter" : "its shutter acts as a global one",
                                1e3 * measured_s, 1e3 * fit.sigma_s);
  if (stated_s) finding.message += fmt::format(", and readout_s says {:.1f} ms", 1e3 * *stated_s);
  // One that is not stated is estimated during a run, and costs only accuracy.
  const Verdict verdict = verdictOn(std::abs(measured_s - stated_s.value_or(0)) - 2 * fit.sigma_s, kHarmlessReadoutS,
                                    stated_s ? kFaultS : std::numeric_limits<double>::infinity());
  if (finding.grade(verdict,
                    "Give readout_s from the sensor's data sheet, for this resolution; or the measured value.")) {
    finding.corrections = {correction(camera, "readout_s", fit.toCorrectS())};
  }
  return finding;
}

}  // namespace reckon::checks
