#include "estimator/sensors/intake.h"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

namespace reckon {

std::unique_ptr<SensorModel> makeSensorModel(const Sensor& sensor, Reporter& reporter) {
  const ModelSetup setup{sensor.name, sensor.T_body_sensor, reporter};
  const auto make = [&](const auto& spec) -> std::unique_ptr<SensorModel> {
    if constexpr (requires { spec.makeModel(setup); }) return spec.makeModel(setup);
    return nullptr;
  };
  return std::visit(make, sensor.spec);
}

Intake::Intake(const Rig& rig, const SensorModelFactory& make_model, const std::optional<Geodetic>& datum,
               Reporter& reporter, const std::optional<Geodetic>& earlier_datum)
    : reporter_(reporter), frame_(datum), earlier_datum_(earlier_datum) {
  for (std::size_t id = 0; id < rig.sensors.size(); ++id) {
    std::unique_ptr<SensorModel> model = rig[id].isEnabled() ? make_model(rig[id], reporter) : nullptr;
    if (!model) continue;
    channels_.emplace(id, Channel{rig[id], rig[id].observes(), std::move(model)});
    sensors_.push_back(id);
  }
  std::ranges::stable_partition(sensors_, [this](SensorId id) { return observes(id).position; });
}

bool Intake::admit(const Measurement& sample) {
  constexpr double kMaxFirstFixErrorM = 100;
  constexpr double kNearEarlierDatumM = 10e3;  // At that distance, z of `map` is 0.09° off the vertical.
  for (const auto& [id, channel] : channels_) channel.model->overhear(sample.reading);
  if (!takes(sample.sensor)) return false;
  const auto where = channels_.at(sample.sensor).model->placeOf(sample.reading);
  const auto* place = std::get_if<Geodetic>(&where);
  if (place == nullptr || frame_) return true;
  if (const auto candidate = std::exchange(datum_candidate_, std::pair(sample.time(), *place))) {
    const MapFrame frame(candidate->second);
    const double reach_m =
        kMaxFirstFixErrorM + kMaxCredibleSpeed * std::abs(toSeconds(sample.time() - candidate->first));
    const bool is_near = earlier_datum_ && frame.toMap(*earlier_datum_).norm() <= kNearEarlierDatumM;
    if (frame.toMap(*place).norm() <= reach_m) frame_ = is_near ? MapFrame(*earlier_datum_) : frame;
  }
  if (!frame_) report(sample, {"no_datum"});
  return frame_.has_value();
}

std::vector<Observation> Intake::observe(const Measurement& sample, Situation situation) {
  Channel& channel = channels_.at(sample.sensor);
  const TimeNs t_ns = sample.time();
  const TimeNs since_ns = t_ns - std::exchange(channel.observed_ns, t_ns).value_or(t_ns - kSecondNs);
  situation.period_s = toSeconds(std::clamp(since_ns, kMillisecondNs, kSecondNs));
  situation.frame = frame_ ? &*frame_ : nullptr;
  situation.near_map = near_map_.value_or(Vector3::Zero());
  situation.near = near_;

  std::vector<Observation> observations;
  if (const std::optional<Refusal> refusal = channel.model->observe(sample.reading, situation, observations)) {
    report(sample, *refusal);
    return {};
  }
  if (observations.empty()) report(sample);
  for (Observation& observation : observations) {
    observation.t_ns = t_ns - fromSeconds(observation.age_s);
    observation.seconds = situation.period_s;
    observation.T_body_sensor = channel.sensor.T_body_sensor;
    observation.local = situation.local;
  }
  return observations;
}

void Intake::report(const Measurement& sample, const Refusal& refusal) {
  Channel& channel = channels_.at(sample.sensor);
  channel.last_rejection = refusal.reason;
  if (refusal.reason.empty() || refusal.reason == kOutlierReason)
    tellOfOutliers(channel, sample.time(), refusal.reason.empty());
  auto where = channel.model->placeOf(sample.reading);
  if (const auto* place = std::get_if<Geodetic>(&where); place != nullptr && frame_) where = frame_->toMap(*place);
  if (const auto* p_map = std::get_if<Vector3>(&where)) {
    reporter_.judged(sample.sensor, {sample.time(), {p_map->x(), p_map->y(), p_map->z()}, refusal.reason.empty()});
  }
  refusal.reason.empty() ? reporter_.used(sample.sensor)
                         : reporter_.rejected(sample.sensor, refusal.reason, refusal.detail);
}

/// Names a sensor of height or heading that the gate keeps out. Those of position and motion are held against each
/// other by solution separation, since there the estimate is as likely to be wrong.
void Intake::tellOfOutliers(Channel& channel, TimeNs t_ns, bool accepted) {
  constexpr TimeNs kNotableRunNs = 2 * kSecondNs;
  if (channel.observes.position || channel.observes.motion) return;
  channel.outliers.add(t_ns, accepted);
  const bool is_gated_out = channel.outliers.hasLasted(kNotableRunNs);
  if (std::exchange(channel.is_gated_out, is_gated_out) == is_gated_out) return;
  const std::string& name = channel.sensor.name;
  reporter_.event({t_ns, is_gated_out ? Event::Kind::kWarning : Event::Kind::kNotice,
                   name + (is_gated_out ? ": it disagrees with the other sensors, and is left out"
                                        : ": it agrees with the other sensors again"),
                   name});
}

void Intake::setNear(const Vector3& p_map) {
  near_map_ = p_map;
  near_ = frame_ ? frame_->place(p_map) : MapFrame::Place{{.height_m = p_map.z()}, Matrix3::Identity()};
}

std::string Intake::positionSensorNames() const {
  std::string names;
  for (const auto& [id, channel] : channels_) {
    if (channel.observes.position) names += (names.empty() ? "" : " or ") + channel.sensor.name;
  }
  return names;
}

std::vector<std::string> Intake::notes() const {
  std::vector<std::string> notes;
  for (const auto& [id, channel] : channels_) {
    std::string note = channel.model->note();
    if (note.empty() && !channel.last_rejection.empty())
      note = fmt::format("its last sample was rejected ({})", channel.last_rejection);
    if (!note.empty()) notes.push_back(fmt::format("{}: {}", channel.sensor.name, note));
  }
  return notes;
}

}  // namespace reckon
