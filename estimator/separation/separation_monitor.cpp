#include "estimator/separation/separation_monitor.h"

#include <algorithm>
#include <utility>

#include <Eigen/LU>
#include <fmt/format.h>

namespace reckon {
namespace {

using enum Dispute::State;

/// The least change of the body's velocity that explains the observation.
PathSeparation::Velocity velocityOf(const Observation& seen, const SolutionHistory::Point& solution) {
  constexpr double kDamping = 1e-8;  // For the axes that it does not measure.
  const Observation::Linearisation at = seen.linearise(solution.body(), Errors::Zero());
  const Matrix3& jacobian = at.by_velocity;
  const Matrix<2, 3> inverse =
      ((jacobian.transpose() * jacobian + kDamping * Matrix3::Identity()).inverse() * jacobian.transpose())
          .topRows<2>();
  return {-inverse * at.residual, (inverse.cwiseAbs2() * seen.sigma.cwiseAbs2()).maxCoeff()};
}

std::string localStageName(const Rig& rig) {
  if (!rig.all<CameraSpec>().empty()) return "the cameras";
  const std::vector<SensorId> imus = rig.all<ImuSpec>();
  return imus.empty() ? "" : rig[imus.front()].name;
}

}  // namespace

SeparationMonitor::SeparationMonitor(Rig rig, bool is_inertial, Reporter& reporter)
    : rig_(std::move(rig)), is_inertial_(is_inertial), reporter_(reporter), local_name_(localStageName(rig_)) {}

void SeparationMonitor::add(const Measurement& sample) {
  if (!intake_ || !intake_->admit(sample)) return;
  const Observes& observes = intake_->observes(sample.sensor);
  TimeNs& taken_ns = taken_ns_.try_emplace(sample.sensor, sample.time() - kSecondNs).first->second;
  if (!(observes.position || observes.motion) || sample.time() - taken_ns < kSeparation.period_ns) return;
  taken_ns = sample.time();
  if (std::abs(sample.time() - solution_.newest().t_ns) < kSeparation.history_ns) waiting_.push_back(sample);
}

bool SeparationMonitor::add(const LocalState& step, const MapAlignment& alignment) {
  const bool is_due = !last_step_ || step.t_ns - last_step_->t_ns >= kSeparation.period_ns;
  if (step.reset_counter != alignment.reset_counter || (!is_due && alignment.t_ns != step.t_ns)) return false;
  solution_.add(step, alignment);
  if (solution_.empty()) return false;
  if (!intake_) {
    intake_.emplace(rig_, makeSensorModel, alignment.frame ? std::optional(alignment.frame->datum()) : std::nullopt,
                    silent_);
  }
  intake_->setNear(solution_.newest().T_map_body.translation);

  // Wheels whose speed has no sign say nothing of the way while the vehicle reverses.
  if (!last_step_ || !alignment.heading_known || alignment.scale <= 0) unoriented_ns_ = step.t_ns;
  addLocalMotion(step, alignment);
  for (const Measurement& sample : std::exchange(waiting_, {}))
    sample.time() <= step.t_ns ? observe(sample) : waiting_.push_back(sample);
  last_step_ = step;

  variance_ = 0;
  for (auto& [key, answer] : answers_) {
    judge(key, answer);
    variance_ = std::max(variance_, answer.dispute.squaredCover() / 2);
  }
  constexpr double kNotableShare = 0.1;
  if (std::abs(variance_ - told_variance_) <= kNotableShare * (told_variance_ + solution_.newest().variance))
    return false;
  told_variance_ = variance_;
  return true;
}

void SeparationMonitor::addLocalMotion(const LocalState& step, const MapAlignment& alignment) {
  if (local_name_.empty() || !last_step_) return;
  const double dt_s = toSeconds(step.t_ns - last_step_->t_ns);
  const double growth = (step.pose_covariance - last_step_->pose_covariance).diagonal().head<2>().maxCoeff();
  const SolutionHistory::Point& now = solution_.newest();
  addVelocity(kLocalStage, true,
              {.variance_per_s = std::max(alignment.drift.position_m2_per_s.maxCoeff(), growth / dt_s),
               .share_sigma = std::hypot(now.heading_sigma_rad, alignment.scale_sigma)},
              now);
  if (step.quality != LocalState::Quality::kTracking || step.reset_counter != last_step_->reset_counter)
    std::get<PathSeparation>(answers_.at(kLocalStage).record).forgetPast();
}

void SeparationMonitor::observe(const Measurement& sample) {
  const std::optional<SolutionHistory::Point> then = solution_.at(sample.time());
  if (!then) return;
  const std::vector<Observation> observations =
      intake_->observe(sample, {.local = then->body(), .gravity_aligned = true, .is_inertial = is_inertial_});
  for (std::size_t quantity = 0; quantity < observations.size(); ++quantity) {
    const Observation& seen = observations[quantity];
    const Key key{sample.sensor, quantity};
    const SolutionHistory::Point solution = solution_.at(seen.t_ns).value_or(*then);
    if (seen.fixesPosition()) {
      Answer& answer = answers_.try_emplace(key, Answer{FixSeparation()}).first->second;
      std::get<FixSeparation>(answer.record).add(seen, solution);
      answer.t_ns = seen.t_ns;
    } else if (seen.correspondence == Observation::Correspondence::kVelocity) {
      addVelocity(key, false, velocityOf(seen, solution), solution);
    } else if (quantity == 0) {
      PathSeparation::Velocity velocity = velocityOf(seen, solution);
      const bool is_odometry = std::holds_alternative<OdometrySample>(sample.reading);
      velocity.share_sigma = std::hypot(solution.heading_sigma_rad, is_odometry ? kSeparation.odometry_scale_sigma : 0);
      addVelocity(key, true, velocity, solution);
    }
  }
}

void SeparationMonitor::addVelocity(Key key, bool has_gain, const PathSeparation::Velocity& velocity,
                                    const SolutionHistory::Point& solution) {
  Answer& answer = answers_.try_emplace(key, Answer{PathSeparation(has_gain)}).first->second;
  auto& path = std::get<PathSeparation>(answer.record);
  path.add(velocity, solution, answer.dispute.state() == kAgreeing);
  if (solution.t_ns - unoriented_ns_ < kSeparation.settling_ns && !answer.dispute.peak()) path.forgetPast();
  answer.t_ns = solution.t_ns;
}

Separation SeparationMonitor::separationOf(const Answer& answer, TimeNs span_ns) const {
  const SolutionHistory::Point& now = solution_.newest();
  if (now.t_ns - answer.t_ns > kSeparation.longest_gap_ns) return {};
  const auto* fixes = std::get_if<FixSeparation>(&answer.record);
  return fixes != nullptr ? fixes->at(now) : std::get<PathSeparation>(answer.record).over(span_ns, now);
}

std::vector<SensorId> SeparationMonitor::opponentsOf(Key key, const Separation& separation, TimeNs span_ns) const {
  std::vector<SensorId> opponents;
  for (const auto& [other_key, other] : answers_) {
    if (other_key == key || other.dispute.state() != kAgreeing) continue;
    if (other_key == kLocalStage && is_inertial_ && span_ns > kSeparation.inertial_vote_ns) continue;
    const Separation own = separationOf(other, span_ns);
    const bool sides = std::isfinite(own.threshold_m) && own.ratio() < 1 &&
                       own.distance_m < kSeparation.voter_share * separation.distance_m;
    if (sides && (opponents.empty() || opponents.back() != other_key.first)) opponents.push_back(other_key.first);
  }
  return opponents;
}

/// Dead reckoning cannot vouch for where it began, so it takes another sensor's fixes to make a majority.
bool SeparationMonitor::isMajority(Key key, const Separation& separation,
                                   const std::vector<SensorId>& opponents) const {
  const auto gives_fixes = [&](SensorId id) {
    return id != key.first && id != kLocalStage.first && rig_[id].observes().position;
  };
  return key != kLocalStage && separation.without_heading_m > separation.threshold_m && opponents.size() > 1 &&
         std::ranges::any_of(opponents, gives_fixes);
}

/// Fixes are judged over the time that they took to leave. A path is judged over the shortest span that gives a
/// majority, or else over the one that sets it furthest apart.
Dispute::Finding SeparationMonitor::examine(Key key, const Answer& answer) const {
  TimeNs shortest_ns = kSeparation.shortest_span_ns;
  TimeNs longest_ns = answer.dispute.state() == kOutvoted ? kSeparation.agreement_ns : kSeparation.longest_span_ns;
  if (std::holds_alternative<FixSeparation>(answer.record))
    shortest_ns = longest_ns = std::max(solution_.newest().t_ns - answer.near_ns, shortest_ns);
  Dispute::Finding furthest;
  for (TimeNs span_ns = shortest_ns; span_ns <= longest_ns && !furthest.is_majority; span_ns *= 2) {
    const Separation separation = separationOf(answer, span_ns);
    if (separation.squaredExcess() <= furthest.separation.squaredExcess()) continue;
    furthest = {separation, span_ns, opponentsOf(key, separation, span_ns)};
    furthest.is_majority = isMajority(key, separation, furthest.opponents);
  }
  return furthest;
}

void SeparationMonitor::judge(Key key, Answer& answer) {
  const TimeNs now_ns = solution_.newest().t_ns;
  const Dispute::State before = answer.dispute.state();
  const Dispute::Finding finding = examine(key, answer);
  if (auto* path = std::get_if<PathSeparation>(&answer.record)) {
    const std::optional<Dispute::Peak>& peak = answer.dispute.peak();
    answer.dispute.add(now_ns, finding, peak ? separationOf(answer, now_ns - peak->from_ns) : Separation());
    if (before == kOutvoted && answer.dispute.state() == kAgreeing) path->forgetPast();
  } else {
    answer.dispute.add(now_ns, finding, std::nullopt);
    if (separationOf(answer, 0).ratio() < kSeparation.voter_share) answer.near_ns = now_ns;
  }
  if (answer.dispute.state() != before) tellOf(key, finding, before);
}

void SeparationMonitor::tellOf(Key key, const Dispute::Finding& finding, Dispute::State before) {
  const Dispute::State state = answers_.at(key).dispute.state();
  const bool is_main = key.second == 0;
  const std::string name = nameOf(key.first);
  const auto tell = [&](Event::Kind kind, std::string message, bool names_it) {
    reporter_.event({solution_.newest().t_ns, kind, std::move(message), names_it ? name : ""});
  };
  std::vector<std::string> others;
  for (const SensorId id : finding.opponents) {
    if (id != key.first) others.push_back(nameOf(id));
  }
  if (others.empty()) others.emplace_back("the estimate");
  const std::string claim =
      fmt::format("{} puts the vehicle {:.1f} m from {}", is_main ? name : "the velocity of " + name,
                  finding.separation.distance_m, fmt::join(others, " and "));

  if (is_main && state == kOutvoted)
    tell(Event::Kind::kSensorLost, fmt::format("{} is excluded: {}", name, claim), true);
  if (is_main && before == kOutvoted)
    tell(Event::Kind::kSensorBack, name + " is no longer outvoted, and is taken back", true);
  if (isDisputeOpen(key)) return;
  if (state == kDisputed) {
    tell(Event::Kind::kWarning, fmt::format("the sensors disagree: {}. The covariance covers both answers", claim),
         is_main && key != kLocalStage && finding.opponents.size() > 1);
  }
  if (before == kDisputed && state == kAgreeing) tell(Event::Kind::kNotice, "the sensors agree again", false);
}

bool SeparationMonitor::isDisputeOpen(std::optional<Key> besides) const {
  return std::ranges::any_of(
      answers_, [&](const auto& entry) { return entry.first != besides && entry.second.dispute.state() == kDisputed; });
}

std::string SeparationMonitor::nameOf(SensorId sensor) const {
  return sensor == kLocalStage.first ? local_name_ : rig_[sensor].name;
}

bool SeparationMonitor::isOutvoted(SensorId sensor) const {
  const auto main = answers_.find({sensor, 0});
  return main != answers_.end() && main->second.dispute.state() == kOutvoted;
}

MapAlignment SeparationMonitor::cover(MapAlignment alignment) const {
  alignment.anchor_covariance.diagonal().head<2>().array() += variance_;
  return alignment;
}

std::vector<std::string> SeparationMonitor::notes() const {
  std::vector<std::string> notes;
  for (const auto& [key, answer] : answers_) {
    if (key.second == 0 && answer.dispute.state() == kOutvoted)
      notes.push_back(fmt::format("{} is excluded as {}", nameOf(key.first), kOutvotedReason));
  }
  if (isDisputeOpen()) notes.emplace_back("the sensors disagree, and the covariance covers both answers");
  return notes;
}

}  // namespace reckon
