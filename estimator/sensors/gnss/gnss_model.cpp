#include "estimator/sensors/gnss/gnss_model.h"

#include <algorithm>

#include <fmt/format.h>

namespace reckon {
namespace {

/// A pull of v that lasts for this long, and turns at random, is a walk of v² times this a second.
constexpr double kPullLastsS = 10;
/// At rest the reflections stay as they are: the error moves as fast as ever, but is slow to return to zero.
constexpr double kRestLastsLonger = 10;
constexpr double kMaxInflation = 10;  ///< Of the reported sigma.
constexpr double kWhiteOfWalkS = 0.5;
constexpr double kMaxVerticalPullRatio = 3;
constexpr double kNotablePull = 0.2;   // m/s
constexpr double kAtRestSpeed = 0.05;  // m/s
constexpr double kDelaySigmaS = 0.1;
/// Velocities that are closer than this share one sample's weight.
constexpr double kVelocityErrorLastsS = 0.2;

/// The error is how much later than its instant the velocity is stamped.
DualVector antennaVelocityResidual(const DualKinematics& antenna, const DualErrors& errors, const Observation& seen) {
  return seen.axes * (antenna.velocity - antenna.acceleration * errors[0] - seen.measured).eval();
}

}  // namespace

std::optional<Refusal> GnssModel::observe(const Reading& reading, const Situation& situation,
                                          std::vector<Observation>& observations) {
  const auto& fix = std::get<GnssFix>(reading);
  Observation position = antenna(fix, situation);
  const Vector3 reported = position.sigma;
  Situation for_monitor = situation;
  // With nothing to hold them against, a pull must be strong to be believed.
  if (!situation.has_velocity_aid)
    for_monitor.motion_variance = std::max(situation.motion_variance, square(reported.x()) / 2);
  monitor_.add(position, for_monitor);
  at_rest_ = situation.velocityMap().norm() < kAtRestSpeed;

  const double usual_walk = 2 * square(reported.x()) / spec_.correlation_time_s;
  const Vector3 walk =
      std::clamp(kPullLastsS * monitor_.squaredPull() - usual_walk, 0.0, square(kMaxInflation) * usual_walk) *
      (reported / reported.x()).cwiseMin(kMaxVerticalPullRatio).cwiseAbs2();
  ErrorStates& errors = position.errors = {.count = situation.is_inertial ? 4 : 3, .are_offsets = true};
  errors.sigma << reported, 0;
  errors.shared = 3;  // The delay acts through the velocity, so it has a sigma only once that is measured.
  errors.correlation_s.head<3>().setConstant(spec_.correlation_time_s * (at_rest_ ? kRestLastsLonger : 1));
  errors.walk_variance_per_s.head<3>() = walk + (at_rest_ ? 2 / spec_.correlation_time_s : 0) * reported.cwiseAbs2();
  position.sigma = ((monitor_.whiteShare() * reported).cwiseAbs2() + kWhiteOfWalkS * walk).cwiseSqrt();
  // Nor can white noise then be told from the rest, and the whole error may be white.
  if (!situation.has_velocity_aid) position.sigma = position.sigma.cwiseMax(std::sqrt(situation.period_s) * reported);
  observations.push_back(position);
  if (fix.velocity_east_north) observations.push_back(velocity(fix, position.axes, situation));
  return std::nullopt;
}

SensorModel::Place GnssModel::placeOf(const Reading& reading) const {
  GnssFix fix = std::get<GnssFix>(reading);
  fix.height_m = fix.height_m.value_or(last_height_m_);
  return fix.place();
}

Observation GnssModel::antenna(const GnssFix& fix, const Situation& situation) {
  last_height_m_ = fix.height_m.value_or(last_height_m_);
  Observation position = positionObservation(situation.frame->toMap(std::get<Geodetic>(placeOf(fix))), situation);
  position.sigma << fix.sigma_horizontal_m.value(), *fix.sigma_horizontal_m, fix.sigma_vertical_m.value();
  position.t_ns = fix.t_ns;
  position.T_body_sensor = T_body_antenna_;
  position.local = situation.local;
  return position;
}

Observation GnssModel::velocity(const GnssFix& fix, const Matrix3& R_enu_map, const Situation& situation) const {
  const Vector3 velocity_enu(fix.velocity_east_north->x(), fix.velocity_east_north->y(), fix.velocity_up.value_or(0));
  const double variance = square(spec_.velocity_sigma) + kPullLastsS * monitor_.squaredPull();
  const double lasts_s = situation.is_inertial ? std::max(kVelocityErrorLastsS, situation.period_s) : 1;
  return {.residual = antennaVelocityResidual,
          .correspondence = Observation::Correspondence::kVelocity,
          .rows = fix.velocity_up ? 3 : 2,
          .measured = R_enu_map.transpose() * velocity_enu,
          .axes = R_enu_map,
          .sigma = Vector3::Constant(std::sqrt(variance * lasts_s)),
          .errors = {.count = situation.is_inertial ? 1 : 0, .sigma = Errors::Constant(kDelaySigmaS), .shared = 0}};
}

std::string GnssModel::note() const {
  const double pull = std::sqrt(2 * monitor_.squaredPull());
  if (pull < kNotablePull) return {};
  return fmt::format("the fixes wander by {:.1f} m/s {}, and are discounted", pull,
                     at_rest_ ? "at rest" : "against the local motion");
}

std::unique_ptr<SensorModel> GnssSpec::makeModel(const ModelSetup& setup) const {
  return std::make_unique<GnssModel>(*this, setup);
}

}  // namespace reckon
