#include "estimator/sensors/gnss/gnss_model.h"

#include <algorithm>

#include <fmt/format.h>

namespace reckon {
namespace {

/// A pull of v that lasts for this long, and turns at random, is a walk of v² times this a second.
constexpr double kPullLastsS = 40;
/// The most that pulls add to the reported sigma, as a multiple of it. With more, the few quiet stretches of a drive
/// would outweigh all the rest, and errors of the local motion would be blamed on the receiver.
constexpr double kMaxInflation = 2.1;
constexpr double kMaxVerticalInflation = 4;
constexpr double kMaxVerticalPullRatio = 3;  ///< To the horizontal pull, where the sigmas are further apart.
constexpr double kWhiteOfWalkS = 3;          ///< A pull brings as much white noise as it walks in this time.
constexpr double kVelocityPullRatio = 3;     ///< Of the velocity's variance to the squared pull.
/// At rest the reflections stay as they are: the error moves as fast as ever, but is slow to return to zero.
constexpr double kRestLastsLonger = 10;
constexpr double kNotablePull = 0.2;          // m/s
constexpr double kAtRestSpeed = 0.05;         // m/s
constexpr double kMaxSigmaRatio = 1.4;        ///< Between the lasting error's sigma and the reported one.
constexpr double kCarrierPhaseSigmaM = 0.25;  ///< No fix from code alone claims less.
constexpr double kDoubtedErrorGoesS = 10;
constexpr double kDelaySigmaS = 0.1;
/// Velocities that are closer than this share one sample's weight.
constexpr double kVelocityErrorLastsS = 0.2;
constexpr double kVelocityLagSigmaS = 0.05;

/// The errors are how much later than its instant the fix is stamped, and how much further its velocity lags.
DualVector antennaVelocityResidual(const DualKinematics& antenna, const DualErrors& errors, const Observation& seen) {
  return seen.axes * (antenna.velocity - antenna.acceleration * (errors[0] + errors[1]) - seen.measured).eval();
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
  // A receiver that claims to beat a plain fix, by corrections or carrier phase, is that much less given to multipath.
  const double plainness = std::min(reported.x() / spec_.default_sigma_m, 1.0);
  const Vector3 max_walk =
      square(plainness) * usual_walk * Vector3(kMaxInflation, kMaxInflation, kMaxVerticalInflation).cwiseAbs2();
  const Vector3 walk = max_walk.cwiseMin(std::max(kPullLastsS * monitor_.squaredPull() - usual_walk, 0.0))
                           .cwiseProduct((reported / reported.x()).cwiseMin(kMaxVerticalPullRatio).cwiseAbs2());
  ErrorStates& errors = position.errors = {.count = situation.is_inertial ? 4 : 3, .are_offsets = true};
  const Vector3& lasting = followSigma(fix, reported, situation.period_s);
  errors.sigma << lasting, 0;
  errors.delay = 3;  // The delay acts through the velocity, so it has a sigma only once that is measured.
  errors.correlation_s.head<3>().setConstant(spec_.correlation_time_s * (at_rest_ ? kRestLastsLonger : 1));
  errors.walk_variance_per_s.head<3>() = walk + (at_rest_ ? 2 / spec_.correlation_time_s : 0) * reported.cwiseAbs2();
  // A claim that is not believed yet may be true, and the error may then go at once.
  errors.walk_variance_per_s.head<3>() +=
      (lasting.cwiseAbs2() - (kMaxSigmaRatio * reported).cwiseAbs2()).cwiseMax(0) / kDoubtedErrorGoesS;
  position.sigma = ((monitor_.whiteShare() * reported).cwiseAbs2() + kWhiteOfWalkS * walk).cwiseSqrt();
  // Nor can white noise then be told from the rest, and the whole error may be white.
  if (!situation.has_velocity_aid) position.sigma = position.sigma.cwiseMax(std::sqrt(situation.period_s) * reported);
  observations.push_back(position);
  if (fix.velocity_east_north) observations.push_back(velocity(fix, position.axes, situation));
  return std::nullopt;
}

/// The lasting error follows a change in the reported sigma at its own pace, but stays within a factor of that. Only
/// carrier phase ends it at once: without, a receiver that claims to beat a plain fix still has the error that it had.
const Vector3& GnssModel::followSigma(const GnssFix& fix, const Vector3& reported, double elapsed_s) {
  const double kept = std::exp(-2 * elapsed_s / spec_.correlation_time_s);
  const Vector3 relaxed =
      (kept * lasting_sigma_.value_or(reported).cwiseAbs2() + (1 - kept) * reported.cwiseAbs2()).cwiseSqrt();
  const bool has_carrier_phase = fix.type >= GnssFix::Type::kRtkFloat || reported.x() < kCarrierPhaseSigmaM;
  const double most =
      has_carrier_phase ? kMaxSigmaRatio : std::max(kMaxSigmaRatio, spec_.default_sigma_m / reported.x());
  return lasting_sigma_.emplace(relaxed.cwiseMin(most * reported).cwiseMax(reported / kMaxSigmaRatio));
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
  const double variance = square(spec_.velocity_sigma) + kVelocityPullRatio * monitor_.squaredPull();
  const double lasts_s = situation.is_inertial ? std::max(kVelocityErrorLastsS, situation.period_s) : 1;
  return {.residual = antennaVelocityResidual,
          .correspondence = Observation::Correspondence::kVelocity,
          .rows = fix.velocity_up ? 3 : 2,
          .measured = R_enu_map.transpose() * velocity_enu,
          .axes = R_enu_map,
          .sigma = Vector3::Constant(std::sqrt(variance * lasts_s)),
          .errors = {.count = situation.is_inertial ? 2 : 0,
                     .sigma = {kDelaySigmaS, kVelocityLagSigmaS, 0, 0},
                     .delay = 0,
                     .names = {"delay_s", "velocity_lag_s"}}};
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
