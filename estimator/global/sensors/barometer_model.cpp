#include "estimator/global/sensors/barometer_model.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "estimator/geodesy/atmosphere.h"

namespace reckon {
namespace {

constexpr Range kSanePressurePa{2e4, 1.2e5};
constexpr double kUnknownOffsetM = 1000;
constexpr double kFirstNoiseM = 0.5;
constexpr double kLeastNoiseM = 0.15;     ///< Draughts and the vehicle's own speed, which no averaging removes.
constexpr double kNoiseMemory = 30;       // In samples.
constexpr double kMaxNoiseGrowth = 9;     ///< So that a step is left for the gate to see.
constexpr double kClimbErrorShare = 0.1;  ///< Real air is warmer or colder than the standard's.

}  // namespace

BarometerModel::BarometerModel(const Sensor& sensor)
    : name_(sensor.name),
      spec_(std::get<BarometerSpec>(sensor.spec)),
      p_body_sensor_(sensor.T_body_sensor.translation),
      sample_variance_(square(kFirstNoiseM)) {}

std::optional<Refusal> BarometerModel::admit(Reading& reading) {
  const double pressure_pa = std::get<BarometerSample>(reading).pressure_pa;
  if (pressure_pa >= kSanePressurePa.min && pressure_pa <= kSanePressurePa.max) return std::nullopt;
  return Refusal{"out_of_range", fmt::format("{}: {} Pa is no pressure of the air. Is it in hPa?", name_, pressure_pa)};
}

std::optional<Refusal> BarometerModel::observe(const Reading& reading, const Situation& situation,
                                               std::vector<Observation>& observations) {
  const auto& sample = std::get<BarometerSample>(reading);
  const double height_m = atmosphere::heightM(sample.pressure_pa);
  const Vector3 up_map = situation.near.R_map_enu.col(2);
  const Placement& placement = situation.placement;
  const double climb_rate = placement.scale * up_map.dot(placement.R_map_odom * situation.local.velocity_odom);

  Observation height = pointObservation(situation.local, p_body_sensor_,
                                        situation.near_map + (height_m - situation.near.geodetic.height_m) * up_map);
  height.axes.row(0) = up_map;
  height.rows = 1;
  height.sigma.setConstant(std::sqrt(learnNoise(sample.t_ns, height_m) + square(kLeastNoiseM)));
  height.lasting = {
      .sigma = Vector3::Constant(kUnknownOffsetM),
      .walk_variance_per_s = Vector3::Constant(square(spec_.drift_m) + square(kClimbErrorShare * climb_rate)),
      .may_step = true};
  observations.push_back(height);
  return std::nullopt;
}

double BarometerModel::learnNoise(TimeNs t_ns, double height_m) {
  constexpr double kSecondDifferenceGain = 6;  // 1² + 2² + 1²
  Recent now{t_ns, height_m};
  double period_s = 1;
  if (last_) {
    now.climb_m = height_m - last_->height_m;
    period_s = std::min(toSeconds(t_ns - last_->t_ns), period_s);
    const double variance = square(now.climb_m - last_->climb_m) / kSecondDifferenceGain;
    const double limit = kMaxNoiseGrowth * std::max(sample_variance_, square(kLeastNoiseM));
    sample_variance_ += (std::min(variance, limit) - sample_variance_) / kNoiseMemory;
  }
  last_ = now;
  return sample_variance_ * period_s;
}

}  // namespace reckon
