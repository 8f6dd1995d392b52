#include "estimator/filter/intake.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

namespace reckon::filter {
namespace {

constexpr TimeNs kWheelPeriodNs = 90 * kMillisecondNs;
constexpr TimeNs kMaxWheelGapNs = 500 * kMillisecondNs;

/// The state has a place for the lasting error of the first sensor of each type.
std::optional<int> errorIndexOf(const Rig& rig, SensorId id) {
  for (const auto& [sensors, index] : {std::pair(rig.all<GnssSpec>(), kGnssError),
                                       {rig.all<BarometerSpec>(), kBarometerOffset},
                                       {rig.all<MagnetometerSpec>(), kCompassError}}) {
    if (!sensors.empty() && sensors.front() == id) return index;
  }
  return std::nullopt;
}

}  // namespace

Intake::Intake(const Rig& rig, const Pose& T_imu_body, const std::optional<Geodetic>& datum, Reporter& reporter)
    : reporter_(reporter), T_imu_body_(T_imu_body), datum_(datum) {
  for (std::size_t index = 0; index < rig.sensors.size(); ++index) {
    const auto id = static_cast<SensorId>(index);
    channels_.push_back({rig[id].name, rig[id].isEnabled() ? makeSensorModel(rig[id], id, reporter) : nullptr,
                         T_imu_body * rig[id].T_body_sensor.translation, errorIndexOf(rig, id)});
  }
  if (const std::vector<SensorId> wheels = rig.all<WheelSpec>(); !wheels.empty()) wheels_ = Wheels{wheels.front()};
}

std::optional<Input> Intake::add(const Measurement& measurement) {
  if (wheels_ && measurement.sensor == wheels_->sensor) return addWheels(std::get<WheelSample>(measurement.reading));
  SensorModel* model = channels_.at(measurement.sensor).model.get();
  if (model == nullptr) return std::nullopt;
  GlobalSample sample{measurement.reading, model->givesPosition()};
  if (const auto refusal = model->admit(sample.reading)) {
    reporter_.rejected(measurement.sensor, refusal->reason, refusal->detail);
    return std::nullopt;
  }
  if (!datum_.admits(sample.reading)) {
    reporter_.rejected(measurement.sensor, "no_datum", "");
    return std::nullopt;
  }
  return Input{measurement.time(), measurement.sensor, 1, std::move(sample)};
}

std::optional<Input> Intake::addWheels(const WheelSample& sample) {
  Wheels& wheels = *wheels_;
  const TimeNs step_ns = std::min(sample.t_ns - std::exchange(wheels.newest_ns, sample.t_ns), kSecondNs);
  wheels.newest_speed = wheels.slip.add(sample.speed, toSeconds(step_ns));
  if (wheels.slip.slipping() || step_ns > kMaxWheelGapNs) {
    for (; wheels.samples > 0; --wheels.samples) reporter_.rejected(wheels.sensor, "interrupted", "");
  }
  if (wheels.slip.slipping()) {
    reporter_.rejected(wheels.sensor, "slip", "");
    return std::nullopt;
  }
  if (wheels.samples++ == 0) {
    wheels.first_ns = sample.t_ns;
    wheels.speed_sum = 0;
  }
  wheels.speed_sum += sample.speed;
  const TimeNs duration_ns = sample.t_ns - wheels.first_ns + std::min(step_ns, kMaxWheelGapNs);
  if (duration_ns < kWheelPeriodNs) return std::nullopt;
  const int samples = std::exchange(wheels.samples, 0);
  return Input{wheels.first_ns + (sample.t_ns - wheels.first_ns) / 2, wheels.sensor, samples,
               WheelSpeed{wheels.speed_sum / samples, toSeconds(duration_ns)}};
}

void Intake::observe(Input& input, const Hypothesis* filter) {
  auto* sample = std::get_if<GlobalSample>(&input.content);
  if (sample == nullptr || std::exchange(sample->observed, true)) return;
  Channel& channel = channels_[input.sensor];
  Situation now = situation(input.t_ns, filter, sample->gives_position);
  // With no witness, a pull of multipath must be strong to be believed, and the whole error may be white.
  const auto* fix = std::get_if<GnssFix>(&sample->reading);
  const bool unwitnessed = fix != nullptr && (filter == nullptr || !filter->hasWitness());
  if (unwitnessed) now.motion_variance = std::max(now.motion_variance, square(fix->sigma_horizontal_m.value_or(0)) / 2);
  if (const auto refusal = channel.model->observe(sample->reading, now, sample->observations)) {
    return report(input, *refusal);
  }
  const TimeNs since_ns = input.t_ns - channel.observed_ns.value_or(input.t_ns - kSecondNs);
  channel.observed_ns = input.t_ns;
  sample->error_index = channel.error_index;
  const Quaternion R_imu_odom = T_imu_body_.rotation * now.local.T_odom_body.rotation.conjugate();
  for (Observation& observation : sample->observations) {
    observation.seconds = toSeconds(std::clamp(since_ns, kMillisecondNs, kSecondNs));
    if (unwitnessed && observation.lasting) {
      observation.sigma = observation.sigma.cwiseMax(std::sqrt(observation.seconds) * observation.lasting->sigma);
    }
    observation.rigid_odom =
        observation.kind == Observation::Kind::kDirection ? R_imu_odom * observation.rigid_odom : channel.p_imu_sensor;
  }
}

/// The models take the filter's uncorrected motion as `odom`. For a receiver's, which compares that motion over time,
/// its axes are those of `map`; for the others, which want the vertical, they are those of the place.
Situation Intake::situation(TimeNs t_ns, const Hypothesis* filter, bool gives_position) const {
  Situation now{.local = {t_ns},
                .gravity_aligned = true,
                .motion_variance = INFINITY,
                .frame = frame() ? &*frame() : nullptr,
                .near_map = near_map_,
                .near = near_};
  if (filter == nullptr) return now;
  const State& state = filter->ekf().state();
  if (!gives_position) now.placement.R_map_odom = near_.R_map_enu;
  const Quaternion R_odom_map(now.placement.R_map_odom.transpose());
  const Pose T_odom_imu{R_odom_map * state.T_map_imu.rotation, R_odom_map * filter->travelled()};
  now.local = {t_ns, T_odom_imu * T_imu_body_, R_odom_map * state.velocity_map};
  now.placement.p_odom = T_odom_imu.translation;
  now.placement.p_map = state.T_map_imu.translation;
  now.motion_variance = filter->ekf().covariance().diagonal().segment<2>(kVelocity).mean();
  return now;
}

void Intake::report(Input& input, const Refusal& refusal) {
  if (const auto* sample = std::get_if<GlobalSample>(&input.content);
      sample != nullptr && input.unreported_samples > 0) {
    if (const auto fix = judgedFix(sample->reading, frame(), refusal.reason.empty()))
      reporter_.judged(input.sensor, *fix);
  }
  for (; input.unreported_samples > 0; --input.unreported_samples) {
    refusal.reason.empty() ? reporter_.used(input.sensor)
                           : reporter_.rejected(input.sensor, refusal.reason, refusal.detail);
  }
}

void Intake::setNear(const Vector3& p_map) {
  near_map_ = p_map;
  near_ = datum_.place(p_map);
}

std::string Intake::positionSensorNames() const {
  std::string names;
  for (const Channel& channel : channels_) {
    if (channel.model && channel.model->givesPosition()) names += (names.empty() ? "" : " or ") + channel.name;
  }
  return names;
}

std::vector<std::string> Intake::notes() const {
  std::vector<std::string> notes;
  for (const Channel& channel : channels_) {
    const std::string note = channel.model ? channel.model->note() : "";
    if (!note.empty()) notes.push_back(fmt::format("{}: {}", channel.name, note));
  }
  if (wheels_ && wheels_->slip.slipping()) notes.push_back(channels_[wheels_->sensor].name + ": the wheels slip");
  return notes;
}

}  // namespace reckon::filter
