#include "daemon/bus/messages.h"

#include <algorithm>

#include <boost/locale/encoding_utf.hpp>

#include "daemon/process/process.h"
#include "drivers/wire/geometry_message.h"
#include "estimator/core/units.h"
#include "estimator/geodesy/utm.h"

namespace reckon {
namespace {

/// A sensor counts as silent after this long, or this many of its periods if that is longer.
constexpr double kSilentAfterS = 1;
constexpr double kSilentAfterPeriods = 5;

/// Each wire enum lists the estimator's enumerators in their order, after UNSPECIFIED.
template <typename Wire, typename Enum>
constexpr Wire toWire(Enum value) {
  return static_cast<Wire>(static_cast<int>(value) + 1);
}
static_assert(toWire<v1::Quality>(LocalState::Quality::kTracking) == v1::QUALITY_TRACKING);
static_assert(toWire<v1::Event::Kind>(Event::Kind::kAlignmentJump) == v1::Event::KIND_ALIGNMENT_JUMP);
static_assert(toWire<v1::StageStatus::State>(StageStatus::State::kCoasting) == v1::StageStatus::STATE_COASTING);

/// Of a Geodetic in either of the messages that hold one.
template <typename Message>
void fillPlace(const Geodetic& place, Message& message) {
  message.set_latitude_deg(place.latitude_deg);
  message.set_longitude_deg(place.longitude_deg);
  message.set_height_m(place.height_m);
}

void fill(const UtmPoint& point, v1::UtmPoint& message) {
  message.set_zone(point.zone);
  message.set_northern(point.northern);
  message.set_easting_m(point.easting_m);
  message.set_northing_m(point.northing_m);
}

v1::SensorStatus::State stateOf(const SensorHealth& sensor) {
  if (!sensor.enabled) return v1::SensorStatus::STATE_DISABLED;
  if (!sensor.in_use) return v1::SensorStatus::STATE_UNUSED;
  if (!sensor.age_s) return v1::SensorStatus::STATE_WAITING;
  const double patience_s = std::max(kSilentAfterS, sensor.rate_hz > 0 ? kSilentAfterPeriods / sensor.rate_hz : 0);
  return *sensor.age_s > patience_s ? v1::SensorStatus::STATE_SILENT : v1::SensorStatus::STATE_ACTIVE;
}

void fill(const SensorHealth& sensor, v1::SensorStatus& message) {
  message.set_name(sensor.name);
  message.set_type(sensor.type);
  message.set_state(stateOf(sensor));
  message.set_rate_hz(sensor.rate_hz);
  if (sensor.age_s) message.set_age_s(*sensor.age_s);
  message.set_received(sensor.received);
  message.set_used(sensor.used);
  for (const auto& [reason, count] : sensor.rejected) {
    (*message.mutable_rejected())[reason] = count;
    if (reason == kOverloadReason) message.set_dropped(count);
  }
  message.mutable_defaulted()->insert(sensor.defaulted.begin(), sensor.defaulted.end());
  message.set_unpaired(sensor.unpaired);
  message.set_note(asUtf8(sensor.note));
}

void fill(const StageHealth& stage, v1::StageStatus& message) {
  message.set_method(stage.method);
  message.set_state(toWire<v1::StageStatus::State>(stage.status.state));
  message.set_mode(stage.status.mode);
  message.set_waiting_for(asUtf8(stage.status.waiting_for));
  for (const std::string& note : stage.status.notes) message.add_notes(asUtf8(note));
  for (const StageStatus::Estimate& estimate : stage.status.estimates) {
    v1::Estimate& entry = *message.add_estimates();
    entry.set_name(estimate.name);
    entry.set_value(estimate.value);
    entry.set_sigma(estimate.sigma);
  }
  message.set_cpu_s(stage.cpu_s);
  message.set_queue_full(stage.queue_full);
}

}  // namespace

std::string asUtf8(const std::string& text) { return boost::locale::conv::utf_to_utf<char>(text); }

void fillCovariance(const Matrix6& covariance, google::protobuf::RepeatedField<double>& message) {
  const Matrix6 by_rows = covariance.transpose();
  message.Add(by_rows.data(), by_rows.data() + by_rows.size());
}

v1::Quality toMessage(LocalState::Quality quality) { return toWire<v1::Quality>(quality); }

v1::Odometry toMessage(const LocalState& state) {
  const Matrix3 R_body_odom = state.T_odom_body.rotation.toRotationMatrix().transpose();
  Matrix6 twist_covariance = Matrix6::Zero();
  twist_covariance.topLeftCorner<3, 3>() = R_body_odom * state.velocity_covariance * R_body_odom.transpose();
  twist_covariance.bottomRightCorner<3, 3>() = state.angular_velocity_covariance;

  v1::Odometry message;
  message.set_t_ns(state.t_ns);
  fill(state.T_odom_body, *message.mutable_pose());
  fill(Vector3(R_body_odom * state.velocity_odom), *message.mutable_twist()->mutable_linear());
  fill(state.angular_velocity_body, *message.mutable_twist()->mutable_angular());
  fillCovariance(state.pose_covariance, *message.mutable_pose_covariance());
  fillCovariance(twist_covariance, *message.mutable_twist_covariance());
  message.set_reset_counter(state.reset_counter);
  message.set_quality(toMessage(state.quality));
  message.set_metric(state.metric);
  message.set_gravity_aligned(state.gravity_aligned);
  if (state.imu_bias) {
    fill(state.imu_bias->gyro, *message.mutable_gyro_bias());
    fill(state.imu_bias->accel, *message.mutable_accel_bias());
  }
  return message;
}

v1::GlobalPose toMessage(const GlobalState& state, LocalState::Quality quality) {
  v1::GlobalPose message;
  message.set_t_ns(state.t_ns);
  fill(state.T_map_body, *message.mutable_pose());
  if (state.position) fillPlace(*state.position, message);
  if (state.datum) fillPlace(*state.datum, *message.mutable_datum());
  message.set_heading_deg(toDegrees(state.heading_rad));
  message.set_heading_sigma_deg(toDegrees(state.heading_sigma_rad));
  message.set_heading_known(state.heading_known);
  fillCovariance(state.pose_covariance, *message.mutable_pose_covariance());
  message.set_quality(toMessage(quality));
  if (state.fix_age_s) message.set_fix_age_s(*state.fix_age_s);
  message.set_horizontal_protection_level_m(state.horizontal_protection_level_m);
  fill(state.T_map_odom, *message.mutable_t_map_odom());
  fill(state.velocity_enu, *message.mutable_velocity_enu());
  if (const auto utm = state.position ? toUtm(*state.position) : std::nullopt) fill(*utm, *message.mutable_utm());
  return message;
}

v1::Event toMessage(const Event& event) {
  v1::Event message;
  message.set_t_ns(event.t_ns);
  message.set_kind(toWire<v1::Event::Kind>(event.kind));
  message.set_message(asUtf8(event.message));
  return message;
}

v1::Status toMessage(const Health& health) {
  v1::Status message;
  message.set_t_ns(health.t_ns);
  message.set_version(std::string(version()));
  message.set_frames(health.frames);
  message.set_resets(health.resets);
  message.set_clock_shift_ns(health.clock_shift_ns);
  for (const SensorHealth& sensor : health.sensors) fill(sensor, *message.add_sensors());
  for (std::size_t index = 0; index < health.stages.size(); ++index) {
    v1::StageStatus& stage = *message.add_stages();
    stage.set_name(kStageNames[index]);
    fill(health.stages[index], stage);
  }
  return message;
}

}  // namespace reckon
