#include "estimator/filter/timeline.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "estimator/core/units.h"
#include "estimator/filter/tuning.h"
#include "estimator/geometry/so3.h"

namespace reckon::filter {
namespace {

constexpr TimeNs kMeansLagNs =
    100 * kMillisecondNs;  ///< The mean of a sensor of motion comes this long after its time.
constexpr TimeNs kEndOfTime = std::numeric_limits<TimeNs>::max();

double headingBetween(const Hypothesis& a, const Hypothesis& b) {
  return so3::twistAboutZ(a.ekf().state().T_map_imu.rotation * b.ekf().state().T_map_imu.rotation.conjugate());
}

/// Puts the best first, and drops those that have failed, are hopeless, or have come round to its heading.
void prune(std::vector<Hypothesis>& bank) {
  if (bank.size() == 1) return;
  const auto merit = [](const Hypothesis& h) { return h.fault().empty() ? h.logLikelihood() : -INFINITY; };
  std::iter_swap(bank.begin(), std::ranges::max_element(bank, {}, merit));
  const auto is_beaten = [&](const Hypothesis& rival) {
    return !(merit(rival) > merit(bank.front()) - kTimeline.hopeless_log_likelihood) ||
           std::abs(headingBetween(rival, bank.front())) < kTimeline.same_heading_rad;
  };
  bank.erase(std::remove_if(bank.begin() + 1, bank.end(), is_beaten), bank.end());
}

/// The attitude at which the recent specific force points up.
Quaternion levelled(const ImuHistory& imu, const ImuSample& now) {
  Preintegration recent({}, {});
  imu.integrate(now.t_ns - kTimeline.levelling_ns, now.t_ns, recent);
  const Preintegration::Delta delta = recent.delta({});
  return so3::between(delta.velocity.isZero() ? now.accel : delta.rotation.conjugate() * delta.velocity,
                      Vector3::UnitZ());
}

/// The models take the filter's uncorrected motion as `odom`. For one that gives a position, and may compare that
/// motion over time, its axes are those of `map`; for the others, which want the vertical, they are level.
Situation situationOf(const Hypothesis& filter, const Context& context, bool gives_position) {
  const State& state = filter.ekf().state();
  const Matrix3 R_map_odom =
      gives_position ? Matrix3::Identity() : so3::between(Vector3::UnitZ(), context.up_map).matrix();
  const Kinematics imu = Placement{.R_map_odom = R_map_odom.transpose()}.toMap(
      {filter.travelled(), state.T_map_imu.rotation.matrix(), state.velocity_map});
  return {.local = mountedOn(imu, context.T_imu_body),
          .placement = {imu.position, state.T_map_imu.translation, R_map_odom},
          .gravity_aligned = true,
          .is_inertial = true,
          .motion_variance = filter.ekf().covariance().diagonal().segment<2>(kVelocity).mean(),
          .has_velocity_aid = filter.hasVelocityAid()};
}

}  // namespace

void Timeline::add(Input input) {
  if (!steps_.empty() && input.t_ns < steps_.back() - fromSeconds(context_.options.max_delay_s)) {
    return report(input, {"too_late", "a sample came later than global.filter.max_delay_s allows"});
  }
  if (!steps_.empty() && input.t_ns > steps_.back() + kTimeline.max_ahead_ns) return report(input, {"ahead_of_imu"});
  // Had it come in time, the filter might have started with it.
  if (best() != nullptr && !isPlaced() && input.t_ns <= checkpoints_.front().front().time() &&
      input.t_ns >= not_before_ns_)
    checkpoints_.clear();
  earliest_new_ns_ = std::min(input.t_ns, earliest_new_ns_.value_or(input.t_ns));
  const auto order = [](const Input& each) { return std::pair(each.t_ns, each.sensor); };
  const auto place = std::ranges::upper_bound(inputs_, order(input), {}, order);
  inputs_.insert(place, std::move(input));
}

void Timeline::step(TimeNs t_ns) {
  steps_.push_back(t_ns);
  if (checkpoints_.empty()) tryToStart(t_ns);
  if (!checkpoints_.empty() && !isPlaced()) tryToPlace(t_ns);
  if (!checkpoints_.empty()) catchUp();
  if (checkpoints_.empty() || (isPlaced() && checkpoints_.back().size() == 1)) smoothed_ns_ = t_ns;
  if (t_ns - smoothed_ns_ > kTimeline.max_rival_tape_ns) {
    keepSmoothed(kEndOfTime);
    for (Bank& bank : checkpoints_) {
      for (Hypothesis& hypothesis : bank) hypothesis.ekf().tape().clear();
    }
    smoothed_ns_ = t_ns;
  }
  forget(t_ns);
}

void Timeline::runAgainFrom(const Guess& guess, double scale, std::uint32_t vision_reset_counter) {
  keepSmoothed(guess.t_ns);
  checkpoints_.clear();
  checkpoints_.emplace_back().emplace_back(guess, context_).vision().suggestScale(scale, vision_reset_counter);
  catchUp();
}

void Timeline::stop(TimeNs not_before_ns) {
  if (checkpoints_.size() > 1 && !best()->fault().empty()) checkpoints_.pop_back();
  keepSmoothed(kEndOfTime);
  checkpoints_.clear();
  not_before_ns_ = not_before_ns;
}

double Timeline::headingSpread() const {
  double total_weight = 0;
  double spread = 0;
  for (const Hypothesis& hypothesis : checkpoints_.back()) {
    const double weight = std::exp(std::min(hypothesis.logLikelihood() - best()->logLikelihood(), 0.0));
    total_weight += weight;
    spread += weight * square(headingBetween(hypothesis, *best()));
  }
  return spread / total_weight;
}

std::vector<SmoothedPose> Timeline::finish() {
  if (!checkpoints_.empty()) catchUp();
  stop(kEndOfTime);
  for (Input& input : inputs_) report(input, {"no_local_pose"});
  return std::move(smoothed_);
}

/// `filter` stands at the input's time, or is null before the start.
void Timeline::observe(Input& input, const Hypothesis* filter) {
  auto* sample = std::get_if<SensorInput>(&input.content);
  if (sample == nullptr || sample->observations) return;
  const bool awaits_position = filter != nullptr && !filter->isPlaced() && !intake_.positionSensorNames().empty();
  if (awaits_position && sample->observes.heading) report(input, {"no_position_yet"});
  if (sample->unreported.empty()) return (void)sample->observations.emplace();
  const Situation situation = filter != nullptr ? situationOf(*filter, context_, sample->observes.position)
                                                : Situation{.is_inertial = true, .has_velocity_aid = false};
  sample->observations = intake_.observe(sample->unreported.front(), situation);
  if (sample->observations->empty()) sample->unreported.clear();
}

void Timeline::report(Input& input, const Refusal& refusal) {
  auto* sample = std::get_if<SensorInput>(&input.content);
  if (sample == nullptr) return;
  for (const Measurement& measurement : std::exchange(sample->unreported, {})) intake_.report(measurement, refusal);
}

void Timeline::tryToStart(TimeNs now_ns) {
  for (const Input& input : inputs_) {
    const auto* sample = std::get_if<SensorInput>(&input.content);
    if (sample == nullptr || !(sample->observes.position || sample->observes.motion)) continue;
    const std::optional<ImuSample> reading = context_.imu.at(input.t_ns);
    if (input.t_ns < not_before_ns_ || input.t_ns > now_ns || !reading || reading->accel.isZero()) continue;
    context_.up_map = Vector3::UnitZ();
    intake_.setNear(Vector3::Zero());
    checkpoints_.emplace_back().emplace_back(Guess{input.t_ns - 1, {levelled(context_.imu, *reading)}}, context_);
    return;
  }
}

/// Goes back to the last step before the first fix, and from there on runs in `map`.
void Timeline::tryToPlace(TimeNs now_ns) {
  for (auto input = firstInputAfter(checkpoints_.front().front().time());
       input != inputs_.end() && input->t_ns <= now_ns; ++input) {
    const auto* sample = std::get_if<SensorInput>(&input->content);
    if (sample == nullptr || !sample->observes.position) continue;
    observe(*input, nullptr);
    const Observation* fix = sample->fix();
    if (fix == nullptr) continue;
    const TimeNs from_ns = std::min(input->t_ns - kMeansLagNs, earliest_new_ns_.value_or(input->t_ns));
    while (checkpoints_.size() > 1 && best()->time() >= from_ns) checkpoints_.pop_back();
    checkpoints_.erase(checkpoints_.begin(), checkpoints_.end() - 1);
    for (auto later = firstInputAfter(best()->time()); later != inputs_.end(); ++later) {
      // A height that was observed before now is one of the old frame.
      auto* height = std::get_if<SensorInput>(&later->content);
      if (height != nullptr && height->observes.height && height->observations) height->observations->clear();
    }
    intake_.setNear(fix->measured);
    context_.up_map = intake_.up();
    const double lever_arm_m = (context_.T_imu_body * fix->T_body_sensor.translation).norm();
    checkpoints_.front().front().place(
        fix->measured, kTimeline.first_position_sigmas * fix->totalSigma().maxCoeff() + lever_arm_m, context_);
    return spread(checkpoints_.front());
  }
}

void Timeline::spread(Bank& bank) const {
  bank.assign(kTimeline.headings, Hypothesis(bank.front()));
  for (int i = 0; i < kTimeline.headings; ++i) bank[i].assumeHeading(2 * kPi * i / kTimeline.headings, context_);
}

void Timeline::catchUp() {
  const TimeNs from_ns = std::exchange(earliest_new_ns_, std::nullopt).value_or(kEndOfTime);
  while (checkpoints_.size() > 1 && best()->time() >= from_ns) checkpoints_.pop_back();
  for (auto step = std::ranges::upper_bound(steps_, best()->time()); step != steps_.end(); ++step) {
    runStep(checkpoints_.emplace_back(checkpoints_.back()), *step);
  }
  if (!best()->fault().empty() || !isPlaced()) return;
  intake_.setNear(best()->ekf().state().T_map_imu.translation);
  context_.up_map = intake_.up();
}

void Timeline::runStep(Bank& bank, TimeNs t_ns) {
  if (bank.front().isPlaced() && bank.front().ekf().covariance()(kYaw, kYaw) > square(kTimeline.open_heading_sigma_rad))
    spread(bank);
  const double step_s = toSeconds(t_ns - bank.front().time());
  for (Hypothesis& hypothesis : bank) hypothesis.beginStep();
  for (auto input = firstInputAfter(bank.front().time()); input != inputs_.end() && input->t_ns <= t_ns; ++input) {
    for (Hypothesis& hypothesis : bank) hypothesis.predictTo(input->t_ns, context_);
    observe(*input, &bank.front());
    bool used = false;
    for (Hypothesis& hypothesis : bank) used |= hypothesis.add(*input, context_);
    report(*input, {used ? "" : Intake::kOutlierReason});
  }
  for (Hypothesis& hypothesis : bank) {
    hypothesis.predictTo(t_ns, context_);
    if (bank.size() == 1) hypothesis.constrainMotion(step_s, context_);
    if (hypothesis.isPlaced()) hypothesis.ekf().mark(t_ns, hypothesis.body(context_));
  }
  prune(bank);
}

void Timeline::keepSmoothed(TimeNs before_ns) {
  if (!isPlaced()) return;
  const std::vector<SmoothedPose> poses = checkpoints_.back().front().ekf().smoothed();
  for (const SmoothedPose& stamped : poses) {
    const bool is_new = smoothed_.empty() || stamped.t_ns > smoothed_.back().t_ns;
    if (is_new && stamped.t_ns < before_ns && stamped.pose.isFinite()) smoothed_.push_back(stamped);
  }
}

void Timeline::forget(TimeNs now_ns) {
  const TimeNs latest_ns = now_ns - fromSeconds(context_.options.max_delay_s);
  while (checkpoints_.size() > 1 && checkpoints_[1].front().time() < latest_ns) checkpoints_.pop_front();
  const TimeNs oldest_ns =
      std::min(now_ns - kBootstrapSpanNs, checkpoints_.empty() ? now_ns : checkpoints_[0][0].time());
  while (steps_.front() < oldest_ns) steps_.pop_front();
  for (; !inputs_.empty() && inputs_.front().t_ns < oldest_ns; inputs_.pop_front()) {
    report(inputs_.front(), {"no_position_yet"});
  }
  context_.imu.forgetBefore(oldest_ns);
}

std::deque<Input>::iterator Timeline::firstInputAfter(TimeNs t_ns) {
  return std::ranges::upper_bound(inputs_, t_ns, {}, &Input::t_ns);
}

}  // namespace reckon::filter
