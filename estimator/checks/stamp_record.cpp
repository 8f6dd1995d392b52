#include "estimator/checks/stamp_record.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include <fmt/core.h>

#include "estimator/checks/series.h"

namespace reckon::checks {
namespace {

constexpr std::size_t kOpeningStamps = 4096;
constexpr double kBinsAnOctave = 16;
constexpr double kForever = std::numeric_limits<double>::infinity();

/// The estimator steps from one of these to the next; the others may come as they like.
bool mustBeSteady(const Sensor& sensor) {
  return std::holds_alternative<CameraSpec>(sensor.spec) || std::holds_alternative<ImuSpec>(sensor.spec);
}

double fastestRateHz(const Sensor& sensor) {
  if (std::holds_alternative<ImuSpec>(sensor.spec)) return 9000;
  return std::holds_alternative<GnssSpec>(sensor.spec) ? 300 : 3000;
}

}  // namespace

void StampRecord::add(TimeNs t_ns) {
  if (count_ == 1 && t_ns - last_ns_ > kComparedNs / 2) {
    addRejected("wild_stamp", "the first stamp lies long before the second");
    opening_.clear();
    count_ = 0;
  }
  if (opening_.empty() || (opening_.size() < kOpeningStamps && t_ns > opening_.back())) opening_.push_back(t_ns);
  const double interval_s = toSeconds(t_ns - last_ns_);
  last_ns_ = t_ns;
  if (++count_ == 1) return;
  if (interval_s <= 0) {
    ++(interval_s == 0 ? repeated_ : backward_);
    return;
  }
  Intervals& bin = histogram_[std::lround(kBinsAnOctave * std::log2(interval_s))];
  ++bin.count;
  bin.sum_s += interval_s;
  bin.sum_of_squares += square(interval_s);
  longest_s_ = std::max(longest_s_, interval_s);
}

void StampRecord::addRejected(std::string_view reason, std::string_view detail) {
  if (rejected_++ == 0) first_rejection_ = detail.empty() ? reason : detail;
}

StampRecord::Intervals StampRecord::between(double shortest_s, double longest_s) const {
  Intervals total;
  for (const auto& [key, bin] : histogram_) {
    if (const double mean_s = bin.sum_s / bin.count; mean_s <= shortest_s || mean_s > longest_s) continue;
    total = {total.count + bin.count, total.sum_s + bin.sum_s, total.sum_of_squares + bin.sum_of_squares};
  }
  return total;
}

/// Well above the intervals that make up most of them.
double StampRecord::gapAboveS() const {
  constexpr double kUsualShare = 0.95;
  constexpr double kGapRatio = 1.7;
  double left = kUsualShare * between(0, kForever).count;
  for (const auto& [key, bin] : histogram_) {
    if (left -= bin.count; left <= 0) return kGapRatio * bin.sum_s / bin.count;
  }
  return kForever;
}

double StampRecord::periodS() const {
  const Intervals usual = between(0, gapAboveS());
  return usual.sum_s / std::max(usual.count, 1.0);
}

double StampRecord::jitterS() const {
  const Intervals usual = between(0, gapAboveS());
  return std::sqrt(std::max(usual.sum_of_squares / std::max(usual.count, 1.0) - square(periodS()), 0.0));
}

std::optional<Unit> StampRecord::wrongUnit(const Sensor& sensor) const {
  constexpr double kMostOverNominal = 100;
  constexpr auto kUnits = std::to_array<Unit>({{"microseconds", 1e3}, {"milliseconds", 1e6}, {"seconds", 1e9}});
  if (histogram_.empty()) return std::nullopt;
  const double rate_hz = static_cast<double>(count_ - 1 - backward_) / between(0, kForever).sum_s;
  const double most_hz = sensor.rate_hz > 0 ? kMostOverNominal * sensor.rate_hz : fastestRateHz(sensor);
  if (rate_hz <= most_hz) return std::nullopt;
  const auto fits = [&](const Unit& unit) { return rate_hz / unit.factor <= most_hz; };
  return *std::find_if(kUnits.begin(), kUnits.end() - 1, fits);
}

bool StampRecord::isUsable(const Sensor& sensor) const { return !histogram_.empty() && !wrongUnit(sensor); }

Findings StampRecord::findings(const Sensor& sensor) const {
  Findings found = {samples()};
  if (const std::optional<Unit> unit = wrongUnit(sensor)) {
    found.push_back(
        {.check = "stamp_unit",
         .verdict = Verdict::kFault,
         .value = 1 / periodS(),
         .unit = "Hz",
         .message = fmt::format("its stamps give a rate of {:.3g} Hz: they are in {}", 1 / periodS(), unit->name),
         .remedy = fmt::format("Stamps count nanoseconds. Multiply them by {:.0f}.", unit->factor)});
  } else if (count_ > 0) {
    found.push_back(order());
  }
  if (isUsable(sensor)) {
    found.insert(found.end(), {rate(sensor), gaps(mustBeSteady(sensor))});
    if (mustBeSteady(sensor)) found.push_back(jitter());
  }
  std::erase_if(found, [](const Finding& finding) { return finding.verdict == Verdict::kFine; });
  if (found.empty()) {
    const double rate_hz = histogram_.empty() ? 0 : 1 / periodS();
    found.push_back({.check = "stamps",
                     .value = rate_hz,
                     .unit = "Hz",
                     .message = fmt::format("{} samples at {:.4g} Hz, in order, with {:.2f} ms of jitter and no gap",
                                            count_, rate_hz, 1e3 * jitterS())});
  }
  for (Finding& finding : found) finding.sensors = {sensor.name};
  return found;
}

Finding StampRecord::samples() const {
  constexpr double kFaultPercent = 20;
  Finding finding{.check = "samples", .value = count_, .unit = "samples"};
  if (rejected_ > 0) {
    finding.message =
        fmt::format("{} of {} samples are unusable. The first: {}", rejected_, rejected_ + count_, first_rejection_);
    finding.grade(verdictOn(100.0 * rejected_ / (rejected_ + count_), 0, kFaultPercent),
                  "They are left out. Mend what wrote them.");
  } else if (count_ == 0) {
    finding.message = "it gave no sample";
    finding.grade(Verdict::kFault, "Check its driver and its cable, or leave it out with --sensors.");
  }
  return finding;
}

Finding StampRecord::rate(const Sensor& sensor) const {
  constexpr double kTolerance = 0.1;
  const double rate_hz = 1 / periodS();
  Finding finding{.check = "rate", .value = rate_hz, .unit = "Hz"};
  if (sensor.rate_hz == 0 || std::abs(rate_hz / sensor.rate_hz - 1) <= kTolerance) return finding;
  finding.message = fmt::format("it runs at {:.4g} Hz, where rate_hz is {:.4g}", rate_hz, sensor.rate_hz);
  finding.grade(Verdict::kWarning, "Look for samples that are lost on the way; if none are, correct the key.");
  finding.corrections = {correction(sensor, "rate_hz", rate_hz)};
  return finding;
}

Finding StampRecord::jitter() const {
  constexpr double kWarningShare = 0.15;
  constexpr double kFaultShare = 1;
  Finding finding{.check = "jitter", .value = jitterS(), .unit = "s"};
  finding.message = fmt::format("its intervals of {:.3g} ms jitter by {:.3g} ms", 1e3 * periodS(), 1e3 * jitterS());
  finding.grade(verdictOn(jitterS() / periodS(), kWarningShare, kFaultShare),
                "Stamp each sample when it is measured, not when it arrives, and lose none.");
  return finding;
}

Finding StampRecord::gaps(bool must_be_steady) const {
  constexpr double kFaultPercent = 20;
  const Intervals gaps = between(must_be_steady ? gapAboveS() : std::max(2 * gapAboveS(), 1.0), kForever);
  const double percent = 100 * gaps.sum_s / between(0, kForever).sum_s;
  Finding finding{.check = "gaps", .value = longest_s_, .unit = "s"};
  finding.message = fmt::format("{:.2g} % of the time lies in {} gap{}, of up to {:.3g} s", percent, gaps.count,
                                gaps.count == 1 ? "" : "s", longest_s_);
  finding.grade(verdictOn(percent, 0, must_be_steady ? kFaultPercent : kForever),
                "Unless it had nothing to measure, look for a loose cable, a full bus or a slow disk.");
  return finding;
}

Finding StampRecord::order() const {
  constexpr double kFaultPercent = 5;
  Finding finding{.check = "order", .value = repeated_ + backward_, .unit = "samples"};
  finding.message = fmt::format("of {} stamps, {} repeat and {} step back", count_, repeated_, backward_);
  finding.grade(verdictOn(100 * *finding.value / count_, 0, kFaultPercent),
                "Those samples are left out. Stamp each one from a monotonic clock.");
  return finding;
}

}  // namespace reckon::checks
