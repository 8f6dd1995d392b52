#include "estimator/local/map_alignment.h"

#include <cmath>

#include "estimator/core/units.h"
#include "estimator/integrity/chi_squared.h"

namespace reckon {
namespace {

/// The anchor's covariance, carried over `moved_map` and `elapsed_s` by the local stage.
Matrix6 carriedCovariance(const MapAlignment& alignment, const Vector3& moved_map, double elapsed_s) {
  Matrix6 covariance = carryCovariance(alignment.anchor_covariance, moved_map);
  const double along_variance = square(alignment.scale_sigma) + square(shortfallShare(covariance(5, 5)));
  covariance.topLeftCorner<3, 3>() += along_variance * moved_map * moved_map.transpose();
  const DriftRates& drift = alignment.drift;
  covariance.diagonal().head<3>() += drift.position_m2_per_s * elapsed_s;
  covariance.diagonal().tail<3>().array() += drift.rotation_rad2_per_s * elapsed_s;
  return covariance;
}

/// The root of the larger eigenvalue of the covariance of x and y.
double majorHorizontalSigma(const Matrix6& covariance) {
  const double mean = (covariance(0, 0) + covariance(1, 1)) / 2;
  return std::sqrt(std::max(mean + std::hypot(covariance(0, 0) - mean, covariance(0, 1)), 0.0));
}

}  // namespace

double horizontalProtectionLevel(double major_sigma_m) {
  constexpr double kProbabilityOfExceeding = 1e-5;
  static const double sigmas = std::sqrt(chiSquaredQuantile(2, kProbabilityOfExceeding));
  return sigmas * major_sigma_m;
}

Pose MapAlignment::toMap(const Pose& T_odom_body) const {
  Pose T_anchor_body = T_odom_anchor.inverse() * T_odom_body;
  T_anchor_body.translation *= scale;
  return T_map_anchor * T_anchor_body;
}

std::optional<GlobalState> MapAlignment::apply(const LocalState& local) const {
  if (local.reset_counter != reset_counter || local.quality == LocalState::Quality::kAttitudeOnly) return std::nullopt;
  GlobalState state{.t_ns = local.t_ns,
                    .T_map_body = toMap(local.T_odom_body),
                    .quality = local.quality,
                    .reset_counter = reset_counter,
                    .heading_known = heading_known};
  state.velocity_map = scale * (T_map_anchor.rotation * (T_odom_anchor.rotation.conjugate() * local.velocity_odom));
  state.pose_covariance = carriedCovariance(*this, state.T_map_body.translation - T_map_anchor.translation,
                                            std::abs(toSeconds(local.t_ns - t_ns)));
  if (p_odom_at_fix) {
    const Vector3 way = state.T_map_body.translation - toMap({.translation = *p_odom_at_fix}).translation;
    state.T_map_body.translation.head<2>() += std::expm1(-anchor_covariance(5, 5) / 2) * way.head<2>();
  }
  state.horizontal_protection_level_m = horizontalProtectionLevel(majorHorizontalSigma(state.pose_covariance));
  if (last_fix_ns) state.fix_age_s = std::max(toSeconds(local.t_ns - *last_fix_ns), 0.0);
  Matrix3 R_map_enu = Matrix3::Identity();
  if (frame) {
    const MapFrame::Place place = frame->place(state.T_map_body.translation);
    state.position = place.geodetic;
    state.datum = frame->datum();
    R_map_enu = place.R_map_enu;
  }
  state.T_map_odom = state.T_map_body * local.T_odom_body.inverse();
  state.velocity_enu = R_map_enu.transpose() * state.velocity_map;
  const Vector3 forward_enu = R_map_enu.transpose() * (state.T_map_body.rotation * Vector3::UnitX());
  state.heading_rad = std::fmod(std::atan2(forward_enu.x(), forward_enu.y()) + 2 * kPi, 2 * kPi);
  const Vector3 up_map = R_map_enu.col(2);
  state.heading_sigma_rad = std::sqrt(up_map.dot(state.pose_covariance.bottomRightCorner<3, 3>() * up_map));
  return state;
}

}  // namespace reckon
