#include "estimator/global/sensors/gnss_model.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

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

}  // namespace

GnssModel::GnssModel(const Sensor& sensor, SensorId id, Reporter& reporter)
    : spec_(std::get<GnssSpec>(sensor.spec)),
      p_body_antenna_(sensor.T_body_sensor.translation),
      door_(sensor, id, reporter) {}

std::optional<Refusal> GnssModel::observe(const Reading& reading, const Situation& situation,
                                          std::vector<Observation>& observations) {
  const auto& fix = std::get<GnssFix>(reading);
  Observation antenna = antennaObservation(fix, p_body_antenna_, situation);
  monitor_.add(antenna, situation);
  at_rest_ = std::abs(situation.placement.scale) * situation.local.velocity_odom.norm() < kAtRestSpeed;

  const Vector3 reported = antenna.sigma;
  const double usual_walk = 2 * square(reported.x()) / spec_.correlation_time_s;
  const Vector3 walk =
      std::clamp(kPullLastsS * monitor_.squaredPull() - usual_walk, 0.0, square(kMaxInflation) * usual_walk) *
      (reported / reported.x()).cwiseMin(kMaxVerticalPullRatio).cwiseAbs2();
  antenna.lasting = {.sigma = reported, .correlation_s = spec_.correlation_time_s, .walk_variance_per_s = walk};
  if (at_rest_) {
    antenna.lasting->correlation_s *= kRestLastsLonger;
    antenna.lasting->walk_variance_per_s += 2 / spec_.correlation_time_s * reported.cwiseAbs2();
  }
  antenna.sigma = ((monitor_.whiteShare() * reported).cwiseAbs2() + kWhiteOfWalkS * walk).cwiseSqrt();
  observations.push_back(antenna);
  if (fix.velocity_east_north) {
    observations.push_back(velocity(*fix.velocity_east_north, fix.velocity_up, antenna.axes, situation.local));
  }
  return std::nullopt;
}

Observation GnssModel::velocity(const Vector2& east_north, std::optional<double> up, const Matrix3& R_enu_map,
                                const PathPoint& local) const {
  const double sigma = std::sqrt(square(spec_.velocity_sigma) + kPullLastsS * monitor_.squaredPull());
  return {.kind = Observation::Kind::kVelocity,
          .t_ns = local.t_ns,
          .scaled_odom = local.velocity_odom,
          .rigid_odom = local.T_odom_body.rotation * local.angular_velocity_body.cross(p_body_antenna_),
          .measured_map = R_enu_map.transpose() * Vector3(east_north.x(), east_north.y(), up.value_or(0)),
          .axes = R_enu_map,
          .rows = up ? 3 : 2,
          .sigma = Vector3::Constant(sigma)};
}

std::string GnssModel::note() const {
  const double pull = std::sqrt(2 * monitor_.squaredPull());
  if (pull < kNotablePull) return {};
  return fmt::format("the fixes wander by {:.1f} m/s {}, and are discounted", pull,
                     at_rest_ ? "at rest" : "against the local motion");
}

}  // namespace reckon
