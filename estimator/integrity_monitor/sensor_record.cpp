#include "estimator/integrity_monitor/sensor_record.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "estimator/geodesy/atmosphere.h"
#include "estimator/geometry/so3.h"
#include "estimator/integrity_monitor/tuning.h"

namespace reckon {

/// Optional fields are mostly sigmas and the like, which may go on changing beside a stuck reading.
template <Described Sample>
void SensorRecord::compareFields(Sample sample) {
  numbers_.clear();
  for (const bool optional : {false, true}) {
    if (!numbers_.empty()) break;
    forEachField(sample, [&](const Field& /*field*/, const FieldValue& value) {
      if (value.present && value.optional == optional)
        numbers_.insert(numbers_.end(), value.numbers.begin(), value.numbers.end());
    });
  }
  activity_.repeats = !repeat_.add(numbers_);
}

template <Described Sample>
void SensorRecord::take(const Sample& sample) {
  compareFields(sample);
  activity_.cannot_repeat = repeat_.wasNoisy();
}

void SensorRecord::add(const Reading& reading, std::size_t view) {
  const TimeNs t_ns = std::visit([](const auto& sample) { return sample.t_ns; }, reading);
  const bool follows = std::exchange(has_sample_, true) && t_ns - activity_.t_ns <= kMotionEvidence.longest_gap_ns;
  step_s_ = follows ? toSeconds(t_ns - activity_.t_ns) : 0;
  if (!follows) {
    activity_.changed_ns = activity_.moved_ns = t_ns;
    path_.clear();
  }
  activity_.t_ns = mark_.t_ns = t_ns;
  activity_.moves = false;
  std::visit(
      [&]<typename Sample>(const Sample& sample) {
        if constexpr (std::is_same_v<Sample, FrameTracks>) {
          takeView(digestOf(sample, view));
        } else if constexpr (std::is_same_v<Sample, Image>) {
          takeView(digestOf(sample));
        } else if constexpr (Described<Sample>) {
          take(sample);
        }
      },
      reading);
  path_.add(mark_);
  if (activity_.moves) activity_.moved_ns = t_ns;
  if (activity_.repeats || !follows) return;
  // A standstill or a fault is no part of what is usual.
  const double unchanged_s = std::min(toSeconds(t_ns - std::exchange(activity_.changed_ns, t_ns)), 1.0);
  changes_ = std::min(changes_ + 1, kRepeat.memory_changes);
  activity_.usual_change_s += (unchanged_s - activity_.usual_change_s) / changes_;
}

bool SensorRecord::hintsAtMotionAfter(TimeNs t_ns) const {
  if (activity_.kind == Activity::Kind::kView && !view_.showsEgoMotion()) return false;
  return has_sample_ && activity_.moved_ns > t_ns;
}

void SensorRecord::takeView(ViewDigest view) {
  const ViewRecord::Change change = view_.add(std::move(view));
  activity_.kind = Activity::Kind::kView;
  activity_.repeats = change == ViewRecord::Change::kNone;
  activity_.moves = change == ViewRecord::Change::kMotion;
  activity_.cannot_repeat = view_.wasChanging();
  activity_.stopped_abruptly = view_.stoppedAbruptly();
  activity_.missed_m = kMotionEvidence.missed_by_camera_m;
}

void SensorRecord::take(const ImuSample& sample) {
  take<ImuSample>(sample);
  const bool is_quiet = quiet_.add((Vector6() << sample.gyro, sample.accel).finished());
  activity_.repeats_under_noise = is_quiet && !activity_.repeats;
  activity_.repeats = activity_.repeats || is_quiet;
  rest_.addImu(sample.t_ns, sample.gyro, sample.accel);
  mark_.turn += step_s_ * sample.gyro;
  last_pose_.rotation = (last_pose_.rotation * so3::exp(Vector3(step_s_ * sample.gyro))).normalized();
  mark_.force_integral += step_s_ * (last_pose_.rotation * sample.accel);
  activity_.kind = Activity::Kind::kInertial;
  activity_.moves = rest_.hasMovedSince(sample.t_ns);
  activity_.false_turn_rate = kMotionEvidence.gyro_bias;
}

void SensorRecord::take(const WheelSample& sample) {
  take<WheelSample>(sample);
  mark_.turn.z() += step_s_ * sample.yaw_rate;
  takeVelocity(so3::aboutZ(mark_.turn.z()) * Vector3(sample.speed, sample.lateral_speed.value_or(0), 0));
  activity_.false_turn_rate = kMotionEvidence.yaw_rate_bias;
  activity_.can_slip = activity_.is_level = true;
}

void SensorRecord::take(const VelocitySample& sample) {
  take<VelocitySample>(sample);
  const auto& [x, y, z] = sample.velocity;
  takeVelocity({x.value_or(0), y.value_or(0), z.value_or(0)});
  activity_.sees_climb = z.has_value();
  if (x && y) return;
  activity_.missed_m = INFINITY;
  activity_.stands = false;
}

void SensorRecord::take(const FlowSample& sample) {
  take<FlowSample>(sample);
  const double distance_m = sample.distance_m.value_or(1);
  takeVelocity(distance_m * Vector3(sample.flow_y, -sample.flow_x, 0));
  activity_.sees_climb = activity_.stands = false;
  activity_.false_motion_m += kMotionEvidence.flow_tilt_rad * distance_m;
  activity_.missed_speed += std::get<FlowSpec>(sensor_.spec).flow_sigma * distance_m;
  if (!sample.distance_m) activity_.false_motion_m = activity_.missed_m = INFINITY;
}

void SensorRecord::takeVelocity(const Vector3& velocity) {
  mark_.by_velocity = mark_.position += step_s_ * velocity;
  noteMotionBeyond(mark_.position, kMotionEvidence.still_m);
  activity_.kind = Activity::Kind::kSpeed;
  activity_.stands = velocity.norm() < kMotionEvidence.standing_speed;
  activity_.cannot_repeat = activity_.cannot_repeat && velocity.norm() >= kMotionEvidence.standing_speed;
  activity_.false_motion_m = kMotionEvidence.false_motion_m;
  activity_.missed_m = kMotionEvidence.missed_m;
  activity_.missed_speed = kMotionEvidence.missed_speed;
}

void SensorRecord::take(const OdometrySample& sample) {
  compareFields(sample);
  const Pose& pose = sample.T_origin_sensor;
  const Vector3 turn = so3::log((last_pose_.rotation.conjugate() * pose.rotation).normalized());
  // A leap of its frame is no turn.
  if (step_s_ > 0 && turn.norm() < kMotionEvidence.missed_rad) mark_.turn += turn;
  last_pose_.rotation = pose.rotation;
  activity_.kind = Activity::Kind::kOdometry;
  activity_.missed_m = kMotionEvidence.missed_m;
  activity_.false_turn_rate = kMotionEvidence.yaw_rate_bias;
  if (!sensor_.observes().motion) {  // With no scale, any change may be a long way.
    activity_.moves = !activity_.repeats;
    return;
  }
  const double step_m = (pose.translation - last_pose_.translation).norm();
  activity_.stands = step_m < kMotionEvidence.standing_speed * step_s_;
  activity_.false_motion_m = kMotionEvidence.false_motion_m;
  mark_.by_velocity = mark_.position = pose.translation;
  takePosition(pose.translation, kMotionEvidence.still_m);
  if ((mark_.turn - still_turn_).norm() < kMotionEvidence.still_rad) return;
  still_turn_ = mark_.turn;
  activity_.moves = true;
}

void SensorRecord::take(const GnssFix& fix) {
  compareFields(fix);
  const Geodetic place{fix.latitude_deg, fix.place().longitude_deg, 0};
  if (!frame_) frame_.emplace(place);
  Vector3 position = frame_->toMap(place);
  position.z() = fix.height_m.value_or(0);
  // The height is optional, and so not among the fields that are compared.
  activity_.repeats = activity_.repeats && position == last_pose_.translation;
  activity_.sees_climb = fix.sigma_vertical_m < GnssSpec::kNoHeightSigmaM;
  const double plain_sigma_m = std::get<GnssSpec>(sensor_.spec).default_sigma_m;
  const double sigma_m = fix.sigma_horizontal_m.value_or(plain_sigma_m);
  takeFix(position, std::clamp(plain_sigma_m, sigma_m, kMotionEvidence.understated_sigma * sigma_m),
          fix.velocity_east_north);
}

void SensorRecord::take(const PoseFix& fix) {
  compareFields(fix);
  const double sigma_m = fix.position_sigma_m.value_or(std::get<PoseFixSpec>(sensor_.spec).position_sigma_m);
  const double variance = fix.covariance ? fix.covariance->diagonal().head<2>().maxCoeff() : 0;
  takeFix(fix.position_map, variance > 0 ? std::sqrt(variance) : sigma_m, std::nullopt);
}

void SensorRecord::take(const BarometerSample& sample) {
  take<BarometerSample>(sample);
  last_pose_.translation.z() = atmosphere::heightM(sample.pressure_pa);
}

void SensorRecord::takeFix(const Vector3& position, double sigma_m, const std::optional<Vector2>& velocity) {
  const Vector2 step = position.head<2>() - mark_.position.head<2>();
  mark_.by_velocity.head<2>() += velocity ? Vector2(step_s_ * *velocity) : step;
  mark_.position.head<2>() = position.head<2>();
  const double wander_sigmas = velocity ? kMotionEvidence.wander_sigmas_with_velocity : kMotionEvidence.wander_sigmas;
  activity_.kind = Activity::Kind::kFix;
  activity_.is_level = true;
  activity_.false_motion_m = std::max(kMotionEvidence.false_motion_m, wander_sigmas * sigma_m);
  activity_.missed_m = kMotionEvidence.held_fix_m + kMotionEvidence.held_fix_sigmas * sigma_m;
  takePosition(position, std::max(kMotionEvidence.still_m, kMotionEvidence.still_fix_sigmas * sigma_m));
}

void SensorRecord::takePosition(const Vector3& position, double still_m) {
  const Vector3 step = position - std::exchange(last_pose_.translation, position);
  const double step_m = step.norm();
  // Successive steps of a vehicle go the same way, and those of white noise go against each other.
  const double reversal = std::max(-step.dot(std::exchange(last_step_, step)), 0.0) / 2;
  noise_variance_ +=
      (std::min(reversal, square(activity_.missed_m)) - noise_variance_) / kMotionEvidence.noise_memory_samples;
  const double noise_m = std::max(kMotionEvidence.still_noise_sigmas * std::sqrt(noise_variance_) - still_m, 0.0);
  activity_.missed_m += 2 * noise_m;
  noteMotionBeyond(position, still_m + noise_m);
  if (activity_.repeats) return;
  // Noise makes one step look fast, and braking makes the last second look so.
  const TimeNs t_ns = activity_.t_ns;
  const PathRecord::Motion before = path_.between(t_ns - fromSeconds(2 * step_s_) - kSecondNs, t_ns);
  const double speed = before.span_s > 0 ? std::min(step_m / step_s_, before.distance_m / before.span_s) : 0;
  activity_.cannot_repeat = speed > kMotionEvidence.sudden_stop_speed + kMotionEvidence.hardest_braking * step_s_ / 2;
  if (speed > kMotionEvidence.brisk_speed) brisk_ns_ = t_ns;
  if (activity_.moves) activity_.stopped_abruptly = brisk_ns_ && t_ns - *brisk_ns_ < kSecondNs;
}

void SensorRecord::noteMotionBeyond(const Vector3& position, double still_m) {
  activity_.moves = (position - still_position_).norm() > still_m;
  if (activity_.moves) still_position_ = position;
}

}  // namespace reckon
