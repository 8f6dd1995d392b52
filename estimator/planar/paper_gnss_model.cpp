#include "estimator/planar/paper_gnss_model.h"

#include <cmath>
#include <utility>

#include "estimator/core/units.h"
#include "estimator/planar/tuning.h"
#include "estimator/sensors/intake.h"

namespace reckon {
namespace {

double turnBetween(const Vector2& from, const Vector2& to) {
  return std::atan2(from.x() * to.y() - from.y() * to.x(), from.dot(to));
}

}  // namespace

std::optional<Refusal> PaperGnssModel::observe(const Reading& reading, const Situation& situation,
                                               std::vector<Observation>& observations) {
  const auto& fix = std::get<GnssFix>(reading);
  if (last_ && fix.t_ns - last_->t_ns < kPaperGnssModel.fix_period_ns) return Refusal{"one_fix_a_second"};
  Observation antenna = this->antenna(fix, situation);
  if (!passesOutlierTest(antenna) && options_.outlier_test) return Refusal{Intake::kOutlierReason};

  antenna.trusted = true;
  if (options_.model != PlanarOptions::Model::kG1) {
    antenna.errors = {3, Errors::Constant(kPaperGnssModel.stiff_sigma_m), Errors::Zero(), Errors::Zero(), true};
  }
  if (options_.model == PlanarOptions::Model::kG2) antenna.errors.sigma.head<3>().swap(antenna.sigma);
  antenna.sigma *= std::sqrt(situation.period_s);  // The one fix has the whole second's weight.
  observations.push_back(antenna);
  return std::nullopt;
}

bool PaperGnssModel::passesOutlierTest(const Observation& antenna) {
  const std::optional<Observation> last = std::exchange(last_, antenna);
  const std::optional<Leg> last_leg = std::exchange(last_leg_, std::nullopt);
  if (!last || antenna.t_ns - last->t_ns > kPaperGnssModel.longest_leg_ns) return true;

  const Leg leg{
      (antenna.axes * (antenna.measured - last->measured)).head<2>(),
      (mountedOn(antenna.local, antenna.T_body_sensor).position - mountedOn(last->local, last->T_body_sensor).position)
          .head<2>()};
  if (std::abs(leg.by_receiver.norm() - leg.by_odometry.norm()) > options_.max_distance_error_m) return false;
  if (leg.by_odometry.norm() < kPaperGnssModel.shortest_leg_with_heading_m) return true;
  last_leg_ = leg;
  if (!last_leg) return true;
  const double turn_error =
      turnBetween(last_leg->by_receiver, leg.by_receiver) - turnBetween(last_leg->by_odometry, leg.by_odometry);
  return std::abs(std::remainder(turn_error, 2 * kPi)) < toRadians(options_.max_turn_error_deg);
}

}  // namespace reckon
