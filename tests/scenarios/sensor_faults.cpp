#include "tests/scenarios/sensor_faults.h"

#include <algorithm>
#include <random>

#include "estimator/core/units.h"
#include "estimator/geometry/so3.h"

namespace reckon {
namespace {

using Kind = SensorFault::Kind;

constexpr double kDegreesPerMetre = 1 / 111'200.0;

/// Adds a gross error, times `size`.
struct Offset {
  double size;
  bool is_angular;

  void operator()(ImuSample& imu) const { is_angular ? imu.gyro.z() += 0.1 * size : imu.accel.x() += 2 * size; }
  void operator()(GnssFix& fix) const { fix.latitude_deg += 20 * kDegreesPerMetre * size; }
  void operator()(PoseFix& fix) const { fix.position_map.y() += 2 * size; }
  void operator()(OdometrySample& pose) const { pose.T_origin_sensor.translation.y() += 10 * size; }
  void operator()(WheelSample& wheel) const { is_angular ? wheel.yaw_rate += 0.2 * size : wheel.speed += 2 * size; }
  void operator()(VelocitySample& sample) const { *sample.velocity[0] += 2 * size; }
  void operator()(FlowSample& flow) const { flow.flow_y += 0.5 * size; }
  void operator()(RangeSample& range) const { range.distance_m += 1.5 * size; }
  void operator()(HeadingSample& heading) const {
    heading.heading_deg = std::fmod(heading.heading_deg + 30 * size + 720, 360);
  }
  void operator()(BarometerSample& air) const { air.pressure_pa += 100 * size; }
  void operator()(MagnetometerSample& field) const { field.field_ut.y() += 10 * size; }
  void operator()(Sighting& sighting) const { sighting.pixel.x() += 10 * size; }
};

/// Scales a rate, or the change of anything else since `first`.
struct Scale {
  double factor;

  template <typename Value>
  void about(Value& value, const Value& first) const {
    value = first + factor * (value - first);
  }

  void operator()(ImuSample& imu, const ImuSample& /*first*/) const { imu.gyro *= factor; }
  void operator()(GnssFix& fix, const GnssFix& first) const {
    about(fix.latitude_deg, first.latitude_deg);
    about(fix.longitude_deg, first.longitude_deg);
    *fix.velocity_east_north *= factor;
  }
  void operator()(PoseFix& fix, const PoseFix& first) const { about(fix.position_map, first.position_map); }
  void operator()(OdometrySample& pose, const OdometrySample& first) const {
    about(pose.T_origin_sensor.translation, first.T_origin_sensor.translation);
  }
  void operator()(WheelSample& wheel, const WheelSample& /*first*/) const { wheel.speed *= factor; }
  void operator()(VelocitySample& sample, const VelocitySample& /*first*/) const {
    for (std::optional<double>& axis : sample.velocity) *axis *= factor;
  }
  void operator()(FlowSample& flow, const FlowSample& /*first*/) const {
    flow.flow_x *= factor;
    flow.flow_y *= factor;
  }
  void operator()(RangeSample& range, const RangeSample& /*first*/) const { range.distance_m *= factor; }
  void operator()(HeadingSample& heading, const HeadingSample& first) const {
    const double turn_deg = std::remainder(heading.heading_deg - first.heading_deg, 360);
    heading.heading_deg = std::fmod(first.heading_deg + factor * turn_deg + 720, 360);
  }
  void operator()(BarometerSample& air, const BarometerSample& first) const {
    about(air.pressure_pa, first.pressure_pa);
  }
  void operator()(MagnetometerSample& field, const MagnetometerSample& /*first*/) const { field.field_ut *= factor; }
};

/// What a sensor that looks at the ground reads on a trailer.
void standStill(Reading& reading) {
  if (auto* wheel = std::get_if<WheelSample>(&reading)) *wheel = {};
  if (auto* sample = std::get_if<VelocitySample>(&reading)) sample->velocity = {0, 0, 0};
  if (auto* flow = std::get_if<FlowSample>(&reading)) flow->flow_x = flow->flow_y = 0;
}

/// Applies a fault to one sensor's samples, in their order.
class Spoiler {
 public:
  Spoiler(const SensorFault& fault, const Sensor& sensor) : fault_(fault), sensor_(sensor) {}

  void spoil(Measurement& measurement, double since_s, int view) {
    const TimeNs t_ns = measurement.time();
    if (!first_) first_ = measurement.reading;
    std::visit(
        [&]<typename Sample>(Sample& sample) {
          if constexpr (std::is_same_v<Sample, FrameTracks>) {
            spoilView(sample, since_s, view);
          } else if constexpr (Described<Sample>) {
            spoilSample(sample, since_s);
          }
        },
        measurement.reading);
    if (fault_.kind == Kind::kCarried) standStill(measurement.reading);
    measurement.setTime(t_ns);
  }

 private:
  bool holds() const {
    return fault_.kind == Kind::kStuck || fault_.kind == Kind::kStuckUnderNoise || fault_.kind == Kind::kCarried;
  }

  Offset offset(double since_s) {
    constexpr double kNoiseShare = 0.005;
    constexpr double kDriftS = 10;
    double size = 0;
    if (fault_.kind == Kind::kStuckUnderNoise) size = kNoiseShare * std::normal_distribution<>()(random_);
    if (fault_.kind == Kind::kStepping) size = fault_.size;
    if (fault_.kind == Kind::kDrifting) size = fault_.size * since_s / kDriftS;
    return {size, fault_.is_angular};
  }

  template <typename Sample>
  void spoilSample(Sample& sample, double since_s) {
    const Sample& first = std::get<Sample>(*first_);
    if (holds()) sample = first;
    if (fault_.kind == Kind::kScaled) Scale{std::exp2(fault_.size)}(sample, first);
    offset(since_s)(sample);
  }

  /// A camera's scale is its focal length, which changes by a twentieth as much.
  void spoilView(FrameTracks& frame, double since_s, int view) {
    const CameraModel& model = std::get<CameraSpec>(sensor_.spec).model;
    const double zoom = fault_.kind == Kind::kScaled ? std::exp2(fault_.size / 20) : 1;
    const FrameTracks source = holds() ? std::get<FrameTracks>(*first_) : frame;
    frame.eraseSightings([&](const Sighting& sighting) { return sighting.camera == view; });
    for (const Track& track : source.tracks) {
      if (track.in(view) == nullptr) continue;
      Sighting sighting = *track.in(view);
      sighting.pixel = model.centre_px + zoom * (sighting.pixel - model.centre_px);
      offset(since_s)(sighting);
      sighting.bearing = model.unproject(sighting.pixel).value_or(sighting.bearing);
      auto place = std::ranges::lower_bound(frame.tracks, track.id, {}, &Track::id);
      if (place == frame.tracks.end() || place->id != track.id) place = frame.tracks.insert(place, {.id = track.id});
      place->sightings.insert(std::ranges::lower_bound(place->sightings, view, {}, &Sighting::camera), sighting);
    }
  }

  const SensorFault& fault_;
  const Sensor& sensor_;
  std::optional<Reading> first_;
  std::mt19937 random_{1};  // NOLINT(bugprone-random-generator-seed): a scenario must repeat.
};

}  // namespace

bool SensorFault::strikes(const Sensor& other) const {
  if (kind != Kind::kCarried) return other.name == sensor;
  return other.observes().motion || std::holds_alternative<CameraSpec>(other.spec);
}

void SensorFault::applyTo(Drive& drive) const {
  const std::vector<SensorId> cameras = drive.rig.all<CameraSpec>();
  for (std::size_t id = 0; id < drive.rig.sensors.size(); ++id) {
    if (!strikes(drive.rig[id])) continue;
    // The first camera brings the tracks of all.
    const int view = std::ranges::find(cameras, id) - cameras.begin();
    const SensorId carrier = view < std::ssize(cameras) ? cameras.front() : id;
    Spoiler spoiler(*this, drive.rig[id]);
    for (Measurement& measurement : drive.measurements) {
      const double at_s = drive.secondsIn(measurement.time());
      if (measurement.sensor == carrier && at_s >= from_s && at_s < until_s)
        spoiler.spoil(measurement, at_s - from_s, view);
    }
  }
}

}  // namespace reckon
