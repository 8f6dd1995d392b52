#include "estimator/checks/fix_record.h"

#include <algorithm>

#include <fmt/core.h>

#include "estimator/checks/series.h"

namespace reckon::checks {

void FixRecord::add(const Sensor& receiver, const GnssFix& fix) {
  constexpr TimeNs kKeptStepNs = 950 * kMillisecondNs;
  ++count_;
  const std::optional<UsableFix> usable = usableFix(receiver, fix);
  if (!usable) return;
  ++usable_;
  if (fix.sigma_horizontal_m) ++claims_;
  if (fixes_.empty() || (fix.t_ns - fixes_.back().t_ns >= kKeptStepNs && fixes_.size() < kComparedNs / kKeptStepNs)) {
    fixes_.push_back(*usable);
  }
  if (!newest_.empty() && fix.t_ns <= newest_.back().t_ns) newest_.clear();
  if (newest_.size() == 2) {
    judge(newest_[0], newest_[1], *usable);
    newest_.erase(newest_.begin());
  }
  newest_.push_back(*usable);
}

void FixRecord::judge(const UsableFix& before, const UsableFix& fix, const UsableFix& after) {
  constexpr double kHardAcceleration = 6;
  constexpr double kJumpSigmas = 3;
  constexpr double kLeastJumpM = 1;
  constexpr double kMissOverSigma = 1.44;  // The median, for white noise in two dimensions.
  constexpr std::size_t kMostKept = 100'000;
  const double first_s = toSeconds(fix.t_ns - before.t_ns);
  const double second_s = toSeconds(after.t_ns - fix.t_ns);
  const Vector2 miss = (second_s * before.offsetFrom(fix) + first_s * after.offsetFrom(fix)) / (first_s + second_s);
  const double unexplained_m = std::max(miss.norm() - kHardAcceleration * first_s * second_s / 2, 0.0);
  if (sigmas_m_.size() < kMostKept) {
    sigmas_m_.push_back(fix.sigma_m);
    scatters_m_.push_back(unexplained_m / kMissOverSigma);
  }
  const bool jumps = unexplained_m > std::max(kJumpSigmas * fix.sigma_m, kLeastJumpM);
  if (jumps && !is_jumping_) ++jumps_;
  if (jumps) largest_jump_m_ = std::max(largest_jump_m_, (after.offsetFrom(fix) + before.offsetFrom(fix)).norm() / 2);
  is_jumping_ = jumps;
}

Findings FixRecord::findings(const Sensor& receiver) const {
  constexpr double kWarningRatio = 2;
  constexpr double kFaultRatio = 5;
  Finding accuracy{.check = "gnss_accuracy", .sensors = {receiver.name}};
  if (sigmas_m_.empty()) {
    accuracy.message = fmt::format("{} of {} fixes have a usable position", usable_, count_);
    accuracy.grade(usable_ == 0 ? Verdict::kFault : Verdict::kCannotJudge,
                   "Give the antenna an open sky, and wait for a fix. Latitude and longitude are in degrees.");
    return {accuracy};
  }
  const double sigma_m = median(sigmas_m_);
  const double scatter_m = median(scatters_m_);
  const bool claims = 2 * claims_ > usable_;
  accuracy.value = scatter_m;
  accuracy.unit = "m";
  accuracy.message = fmt::format("{} {:.2g} m; its fixes scatter by {:.2f} m more than a vehicle can move",
                                 claims ? "it claims" : "it claims no accuracy, and is given", sigma_m, scatter_m);
  if (accuracy.grade(verdictOn(scatter_m / sigma_m, kWarningRatio, kFaultRatio),
                     "Have it report its real accuracy in metres, or none; and check its stamps.")) {
    const double default_m = std::get<GnssSpec>(receiver.spec).default_sigma_m;
    if (!claims) accuracy.corrections = {correction(receiver, "default_sigma_m", default_m * scatter_m / sigma_m)};
    return {accuracy};
  }

  Finding jumps{.check = "gnss_jumps", .sensors = {receiver.name}, .value = jumps_, .unit = "jumps"};
  jumps.message = fmt::format("{} of {} fixes are usable, and none jumps", usable_, count_);
  if (jumps_ > 0) {
    jumps.message = fmt::format("its fixes jump {} time{}, by {:.3g} m or more at worst", jumps_,
                                jumps_ == 1 ? "" : "s", largest_jump_m_);
    jumps.grade(Verdict::kWarning, "Jumps are rejected. For fewer, put the antenna on a ground plane, clear of walls.");
  }
  return {accuracy, jumps};
}

}  // namespace reckon::checks
