#include "estimator/global/placement_fit.h"

#include <algorithm>
#include <cmath>

#include "estimator/geometry/so3.h"
#include "estimator/global/tuning.h"

namespace reckon {
namespace {

double fitWeight(const Observation& observation) {
  if (observation.correspondence == Observation::Correspondence::kDirection && observation.errors.count > 0) {
    return observation.seconds / square(kPlacementFit.lasting_direction_sigma_rad);
  }
  return observation.seconds / square(observation.totalSigma().x());
}

Vector3 leverArmOdom(const Observation& position) {
  return position.local.rotation * position.T_body_sensor.translation;
}

Matrix3 bestLevelRotation(const Matrix3& correlation, const Matrix3& R_map_level) {
  return R_map_level * so3::bestFitAboutZ(R_map_level.transpose() * correlation).matrix();
}

/// The weighted least-squares fit to the positions that are `chosen`, and to all directions.
Placement fitChosen(const FitProblem& problem, const std::vector<bool>& chosen) {
  std::vector<Observation> positions;
  for (std::size_t i = 0; i < chosen.size(); ++i) {
    if (chosen[i]) positions.push_back(*problem.positions[i]);
  }
  const Observation centre = merge(positions);

  Placement fit = problem.guess;
  if (!problem.metric) {
    Vector2 spread = Vector2::Zero();  // In `map`, and in `odom`.
    for (const Observation& position : positions) {
      spread += Vector2((position.measured - centre.measured).squaredNorm(),
                        (position.local.position - centre.local.position).squaredNorm());
    }
    const double least_spread =
        square(kPlacementFit.moved_sigmas * centre.totalSigma().x()) * static_cast<double>(positions.size());
    if (spread.x() > least_spread && std::isfinite(spread.x() / spread.y())) {
      fit.scale = std::sqrt(spread.x() / spread.y());
    }
  }

  Matrix3 correlation = fit.R_map_odom / (2 * square(problem.guess_sigma_rad));
  for (const Observation& position : positions) {
    const Vector3 from_centre =
        fit.scale * (position.local.position - centre.local.position) + leverArmOdom(position) - leverArmOdom(centre);
    correlation += fitWeight(position) * (position.measured - centre.measured) * from_centre.transpose();
  }
  for (const Observation* direction : problem.directions) {
    const Kinematics sensor =
        mountedOn(Placement{.scale = fit.scale}.toMap(direction->local), direction->T_body_sensor);
    const bool is_velocity = direction->correspondence == Observation::Correspondence::kVelocity;
    const Vector3 in_odom = is_velocity ? sensor.velocity : sensor.rotation * direction->reference;
    correlation += fitWeight(*direction) * direction->measured * in_odom.transpose();
  }
  fit.R_map_odom = problem.level ? bestLevelRotation(correlation, levelAt(centre)) : so3::bestFit(correlation);
  fit.p_odom = centre.local.position;
  fit.p_map = centre.measured - fit.R_map_odom * leverArmOdom(centre);
  return fit;
}

PlacementFit judge(const FitProblem& problem, const Placement& placement) {
  PlacementFit fit{placement};
  for (const Observation* position : problem.positions) {
    const double reach_m = std::abs(placement.scale) * (position->local.position - placement.p_odom).norm();
    Vector3 tolerance =
        kPlacementFit.agreement_sigmas * position->totalSigma().array() + kPlacementFit.drift_share * reach_m;
    tolerance.z() += kPlacementFit.drift_share * reach_m;  // Wheels know nothing of a slope.
    const double cost = position->trusted ? 0 : position->miss(placement).cwiseQuotient(tolerance).squaredNorm();
    fit.cost += cost < 1 ? std::min(cost, kPlacementFit.max_cost) : kPlacementFit.max_cost;
    fit.agrees.push_back(cost < 1);
    fit.agreeing += static_cast<int>(fit.agrees.back());
  }
  return fit;
}

/// Starts from the positions in [from, to), and then takes those that agree.
PlacementFit fitFrom(const FitProblem& problem, int from, int to) {
  std::vector<bool> chosen(problem.positions.size());
  std::fill(chosen.begin() + from, chosen.begin() + to, true);
  PlacementFit fit = judge(problem, fitChosen(problem, chosen));
  for (int i = 0; i < kPlacementFit.refinements && fit.agreeing > 0 && fit.agrees != chosen; ++i) {
    chosen = fit.agrees;
    PlacementFit refined = judge(problem, fitChosen(problem, chosen));
    if (refined.cost < fit.cost) fit = std::move(refined);
  }
  return fit;
}

}  // namespace

PlacementFit fitPlacement(const FitProblem& problem) {
  const int count = static_cast<int>(problem.positions.size());
  const int third = (count + 2) / 3;
  PlacementFit best = fitFrom(problem, 0, count);
  // Newest first, so that a draw goes to the newer fixes.
  for (int part = kPlacementFit.parts_tried; part >= 0; --part) {
    const int from = part * (count - third) / kPlacementFit.parts_tried;
    PlacementFit fit = fitFrom(problem, from, from + third);
    if (fit.cost < best.cost) best = std::move(fit);
  }
  return best.agreeing > 0 ? best : fitFrom(problem, count - 1, count);
}

Matrix3 levelAt(const Observation& position) {
  return so3::between(Vector3::UnitZ(), position.axes.row(2).transpose()).matrix();
}

}  // namespace reckon
