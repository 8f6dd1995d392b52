#include "estimator/filter/hypothesis.h"

#include <algorithm>
#include <cmath>

#include "estimator/core/units.h"
#include "estimator/core/vehicle_limits.h"
#include "estimator/filter/measurements.h"
#include "estimator/filter/standstill.h"
#include "estimator/filter/tuning.h"
#include "estimator/geometry/so3.h"
#include "estimator/integrity/chi_squared.h"
#include "estimator/sensors/rig.h"

namespace reckon::filter {
namespace {

ErrorVector firstSigma(const Guess& guess, const FilterOptions& options) {
  ErrorVector sigma = ErrorVector::Zero();
  sigma.segment<3>(kPosition).setConstant(guess.position_sigma_m);
  sigma.segment<3>(kVelocity).setConstant(guess.bootstrapped ? kHypothesis.bootstrapped_velocity_sigma
                                                             : kHypothesis.first_velocity_sigma);
  sigma.segment<3>(kAttitude) << kHypothesis.first_tilt_sigma_rad, kHypothesis.first_tilt_sigma_rad,
      guess.bootstrapped ? Hypothesis::kHeadingSigmaRad : 0;
  sigma.segment<3>(kGyroBias).setConstant(kHypothesis.first_gyro_bias_sigma);
  sigma.segment<3>(kAccelBias).setConstant(kHypothesis.first_accel_bias_sigma);
  sigma.segment<3>(kCameraPosition).setConstant(options.camera_position_sigma_m);
  sigma.segment<3>(kCameraRotation).setConstant(toRadians(options.camera_rotation_sigma_deg));
  return sigma;
}

Vector3 limited(const Vector3& vector, double length) { return vector * (length / std::max(vector.norm(), length)); }

}  // namespace

Hypothesis::Hypothesis(const Guess& guess, const Context& context)
    : ekf_({.T_map_imu = guess.T_map_imu,
            .velocity_map = guess.velocity_map,
            .bias = {.gyro = guess.gyro_bias},
            .T_imu_camera = context.T_imu_camera},
           firstSigma(guess, context.options), context.keep_tape),
      fixes_(guess.t_ns, fromSeconds(context.global.recover_after_s)),
      frame_(guess.bootstrapped ? Frame::kMap : Frame::kLocal),
      t_ns_(guess.t_ns) {}

void Hypothesis::place(const Vector3& p_map, double sigma_m, const Context& context) {
  turn(so3::between(Vector3::UnitZ(), context.up_map), true);
  State state = ekf_.state();
  state.T_map_imu.translation = p_map;
  ekf_.redefine(state, kPosition, Jacobian::Zero());
  ekf_.widen(kPosition, Vector3::Constant(square(sigma_m + state.velocity_map.norm())));
  ekf_.tape().clear();
  sensors_.forgetOffsets();
  fixes_ = FixGate(t_ns_, fromSeconds(context.global.recover_after_s));
  frame_ = Frame::kMap;
  placed_ns_ = t_ns_;
}

void Hypothesis::assumeHeading(double turn_rad, const Context& context) {
  turn(so3::exp(turn_rad * context.up_map), t_ns_ == placed_ns_);
}

/// Afterwards the heading is uncertain by kHeadingSigmaRad, whatever it was before.
void Hypothesis::turn(const Quaternion& rotation, bool with_velocity) {
  const Matrix3 R = rotation.matrix();
  State state = ekf_.state();
  if (with_velocity) {
    Jacobian jacobian = Jacobian::Zero();
    jacobian.middleCols<3>(kVelocity) = R;
    jacobian.col(kYaw) = R * state.velocity_map.cross(Vector3::UnitZ());
    state.velocity_map = R * state.velocity_map;
    acceleration_map_ = R * acceleration_map_;
    ekf_.redefine(state, kVelocity, jacobian);
  }
  Jacobian tilt_alone = Jacobian::Zero();
  tilt_alone.block<2, 3>(0, kAttitude) = R.topRows<2>();
  state.T_map_imu.rotation = rotation * state.T_map_imu.rotation;
  ekf_.redefine(state, kAttitude, tilt_alone);
  ErrorVector heading = ErrorVector::Unit(kYaw);
  if (with_velocity) heading.segment<3>(kVelocity) = Vector3::UnitZ().cross(ekf_.state().velocity_map);
  ekf_.widenAlong(kHeadingSigmaRad * heading);
  vision_.release();
}

void Hypothesis::predictTo(TimeNs t_ns, const Context& context) {
  if (t_ns <= t_ns_) return;
  const Pose T_map_before = ekf_.state().T_map_imu;
  const Vector3 velocity_before = ekf_.state().velocity_map;
  Preintegration motion(context.noise, ekf_.state().bias);
  context.imu.integrate(t_ns_, t_ns, motion, T_map_before.rotation.conjugate() * context.up_map);
  ekf_.predict(motion, context.noise, context.up_map);
  moved_ = moved_ * (T_map_before.inverse() * ekf_.state().T_map_imu);
  travelled_map_ += ekf_.state().T_map_imu.translation - T_map_before.translation;
  acceleration_map_ =
      (kHypothesis.acceleration_memory_s * acceleration_map_ + ekf_.state().velocity_map - velocity_before) /
      (kHypothesis.acceleration_memory_s + motion.duration());
  t_ns_ = t_ns;
}

bool Hypothesis::add(const Input& input, const Context& context) {
  if (const auto* pose = std::get_if<VisualPose>(&input.content)) {
    return addLocalCorrection(vision_.add(*pose, travelled_map_, context.options, ekf_));
  }
  if (const auto* standstill = std::get_if<Standstill>(&input.content)) {
    // Hypotheses differ in when they accept a standstill, so it does not weigh them.
    const bool is_young = t_ns_ - fixes_.supportedSinceNs() < kHypothesis.bias_settles_ns && !vision_.anchored();
    return addLocalCorrection(
        updateAtRest(*standstill, context.up_map, is_young ? kHypothesis.first_gyro_bias_sigma : 0, ekf_));
  }
  const auto& sample = std::get<SensorInput>(input.content);
  const Ekf::Frame frame = sample.observes.isAbsolute() && isPlaced() ? Ekf::Frame::kMap : Ekf::Frame::kBody;
  bool passed = false;
  // The main quantity comes last, and so is linearised at the best estimate.
  for (auto quantity = std::ssize(*sample.observations); quantity-- > 0;) {
    Observation observation = (*sample.observations)[quantity];
    if (sample.observes.motion && observation.shows_motion) observation.sigma *= std::sqrt(inflation());
    passed = addObservation(input.sensor, quantity, observation, frame, context);
  }
  return passed;
}

void Hypothesis::constrainMotion(double dt_s, const Context& context) {
  if (context.motion_is_measured || dt_s > 1) return;
  const State& state = ekf_.state();
  const Kinematics body = mountedOn({state.T_map_imu.translation, state.T_map_imu.rotation.matrix(), state.velocity_map,
                                     motionOver(kHypothesis.longest_mean_s, context).rate - state.bias.gyro},
                                    context.T_imu_body);
  const Vector3 velocity_body = body.rotation.transpose() * body.velocity;
  if (ekf_.covariance()(kYaw, kYaw) < square(kHypothesis.max_learning_yaw_sigma_rad) &&
      t_ns_ - fixes_.lastFixNs() < kHypothesis.velocity_aid_lasts_ns) {
    nonholonomic_.learn(velocity_body, body.angular_velocity, dt_s);
  }
  if (std::optional<Observation> rolling = nonholonomic_.observation(velocity_body.x(), dt_s)) {
    rolling->t_ns = t_ns_;
    // It says nothing of the speed, and so is no aid against the fixes.
    const std::optional<TimeNs> aid_ns = last_velocity_aid_ns_;
    nonholonomic_.noteVerdict(t_ns_, addObservation(kMaxSensors, 0, *rolling, Ekf::Frame::kBody, context));
    last_velocity_aid_ns_ = aid_ns;
  }
}

BodyEstimate Hypothesis::body(const Context& context) const {
  const std::optional<ImuSample> reading = context.imu.at(t_ns_);
  return {ekf_.state(), reading ? reading->gyro : ekf_.state().bias.gyro, sensors_.delayIndex(), context.T_imu_body};
}

bool Hypothesis::hasVelocityAid() const {
  return last_velocity_aid_ns_ && t_ns_ - *last_velocity_aid_ns_ < kHypothesis.velocity_aid_lasts_ns;
}

std::string_view Hypothesis::fault() const {
  const State& state = ekf_.state();
  const auto variances = ekf_.covariance().diagonal();
  if (!state.T_map_imu.isFinite() || !variances.allFinite() || variances.minCoeff() < 0) return "its numbers failed";
  if (!(state.bias.gyro.norm() < kMaxCredibleGyroBias)) return "the gyroscope's bias is not credible";
  if (!(state.bias.accel.norm() < kMaxCredibleAccelBias)) return "the accelerometer's bias is not credible";
  if (!(state.velocity_map.norm() < kMaxCredibleSpeed)) return "the speed is not credible";
  return fixes_.isLost() ? "the fixes disagree with it" : "";
}

bool Hypothesis::addObservation(SensorId sensor, int quantity, const Observation& observation, Ekf::Frame frame,
                                const Context& context) {
  SensorStates::Block& errors = sensors_.advance(sensor, quantity, observation, context.sensor_start, ekf_);
  const ImuMotion motion =
      motionOver(std::min(observation.seconds, observation.age_s > 0 ? 1 : kHypothesis.longest_mean_s), context);
  if (frame_ == Frame::kLocal && observation.correspondence == Observation::Correspondence::kDirection) {
    turn(so3::aboutZ(linearise(observation, errors.indices, ekf_.state(), motion, context.T_imu_body).residual[0]),
         true);
    frame_ = Frame::kFacingNorth;
  }
  if (frame == Ekf::Frame::kBody && !last_velocity_aid_ns_)
    adoptVelocity(linearise(observation, errors.indices, ekf_.state(), motion, context.T_imu_body));
  const Linearised measurement = linearise(observation, errors.indices, ekf_.state(), motion, context.T_imu_body);
  const Ekf::Innovation innovation = ekf_.innovation(measurement);
  weigh(innovation, measurement.rows);
  const bool gives_velocity = !measurement.jacobian.middleCols<3>(kVelocity).isZero(0);

  if (observation.fixesPosition()) {
    if (!admitFix(observation, measurement, innovation)) return false;
  } else {
    // An oversampled one has a share of a second's weight, but does not scatter that widely. Its gate lies in between.
    Linearised gated = measurement;
    if (observation.is_oversampled) gated.variance *= std::sqrt(observation.seconds);
    const bool passes = ekf_.innovation(gated).squared_distance < innovationGate(measurement.rows);
    errors.rejections.add(t_ns_, passes);
    if (!passes && !(errors.model.may_step && errors.rejections.hasLasted(RejectionRun::kOffsetStepNs))) return false;
    if (!passes)
      ekf_.widen(errors.indices.front(), innovationGate(measurement.rows) * measurement.residual.squaredNorm());
    if (gives_velocity) last_velocity_aid_ns_ = t_ns_;
  }
  // With no heading, a velocity shows the gyroscope's vertical bias only by the centripetal force. In a hover that is
  // mostly noise.
  const bool holds_yaw = frame_ == Frame::kLocal && gives_velocity &&
                         ekf_.state().velocity_map.norm() < kHypothesis.least_centripetal_speed;
  // Visual poses hold the velocity to heading and scale, whichever sensor then corrects those.
  const ErrorVector correction =
      ekf_.update(measurement, ekf_.innovation(measurement), vision_.anchored() ? Ekf::Frame::kBody : frame,
                  holds_yaw ? std::optional(context.up_map) : std::nullopt);
  if (frame == Ekf::Frame::kBody) followInOdom(correction);
  return true;
}

/// Moves the velocity's mean alone to where the measurement would put it. Linearised at a velocity that is far off, a
/// measurement along the body's axes would miss how it depends on the attitude.
void Hypothesis::adoptVelocity(const Linearised& measurement) {
  const Ekf::Innovation innovation = ekf_.innovation(measurement);
  if (ekf_.covariance()(kVelocity, kVelocity) < square(kHypothesis.first_velocity_sigma / 2)) return;
  State state = ekf_.state();
  state.velocity_map +=
      innovation.cross_covariance.middleRows<3>(kVelocity) * (innovation.information * measurement.residual);
  ekf_.fade(state, kVelocity, 1, 0);
}

/// The span lies about the present instant.
ImuMotion Hypothesis::motionOver(double span_s, const Context& context) const {
  const TimeNs half_ns = fromSeconds(span_s / 2);
  const std::optional<Vector3> rate = context.imu.meanRate(t_ns_ - half_ns, t_ns_ + half_ns);
  if (!rate) return {ekf_.state().bias.gyro, acceleration_map_, kHypothesis.unmeasured_rate_sigma};
  return {*rate, acceleration_map_, context.noise.gyro_noise_density / std::sqrt(span_s)};
}

bool Hypothesis::admitFix(const Observation& seen, const Linearised& fix, const Ekf::Innovation& innovation) {
  const double since_s = std::max(toSeconds(t_ns_ - fixes_.lastFixNs()), 1.0);
  const FixGate::Verdict verdict = fixes_.judge({t_ns_, fix.residual, innovation.squared_distance, hasVelocityAid()});
  if (seen.errors.are_offsets && hasVelocityAid()) {
    Vector3 off = fix.residual;
    for (int axis = 0; axis < 3; ++axis) off[axis] += ekf_.state().sensor_errors[fix.sensor_indices[axis] - kErrorSize];
    // A height that keeps missing bends the rest too, through the pitch and the scale.
    const double horizontal_sigma_m = seen.errors.sigma.x();
    const double miss_m =
        std::max(off.head<2>().norm(), std::abs(off.z()) * horizontal_sigma_m / seen.errors.sigma.z());
    const DriftInflation::Miss miss{miss_m, horizontal_sigma_m, verdict != FixGate::Verdict::kReject};
    inflation_.add(std::span(&miss, 1),
                   seen.seconds * std::min(ekf_.state().velocity_map.norm() / DriftInflation::kFullMotionSpeed, 1.0));
  }
  if (verdict == FixGate::Verdict::kReject) return false;
  if (verdict != FixGate::Verdict::kAccept) inflateForMiss(fix.residual.norm(), since_s);
  travelled_at_fix_ = travelled_map_;
  return true;
}

/// Inflates the covariance until a fix this far off is credible. One jolt is taken as a shift. More of them mean that
/// the motion since each fix was wrong, in heading or scale, or by a tilt.
void Hypothesis::inflateForMiss(double miss_m, double since_s) {
  const auto shift = [](const Vector3& by) {
    ErrorVector direction = ErrorVector::Zero();
    direction.segment<3>(kPosition) = direction.segment<3>(kVisionPosition) = by;
    return direction;
  };
  for (int axis = 0; axis < 3; ++axis) ekf_.widenAlong(shift(miss_m * Vector3::Unit(axis)));
  ekf_.widen(kVelocity, Vector3::Constant(square(miss_m / since_s)));
  if (!fixes_.joltsRecur()) return;

  const Vector3 way = travelled_map_ - travelled_at_fix_;
  const double share = std::min(miss_m / way.norm(), kHeadingSigmaRad);
  ErrorVector turn = shift(Vector3::UnitZ().cross(way));
  turn.segment<3>(kVelocity) = Vector3::UnitZ().cross(ekf_.state().velocity_map);
  turn[kYaw] = turn[kVisionRotation + 2] = 1;
  ekf_.widenAlong(share * turn);
  ErrorVector stretch = shift(way);
  stretch.segment<3>(kVelocity) = ekf_.state().velocity_map;
  stretch[kLogScale] = 1;
  ekf_.widenAlong(share * stretch);
  ekf_.widen(kAttitude, square(miss_m / square(since_s) / kGravity) * Vector3(1, 1, 0));
}

void Hypothesis::weigh(const Ekf::Innovation& innovation, int rows) {
  const double surprise = (kHypothesis.likelihood_freedom + rows) *
                          std::log1p(innovation.squared_distance / kHypothesis.likelihood_freedom);
  log_likelihood_ -= (surprise + innovation.log_determinant) / 2;
}

bool Hypothesis::addLocalCorrection(const std::optional<ErrorVector>& correction) {
  if (!correction) return false;
  last_velocity_aid_ns_ = t_ns_;
  followInOdom(*correction);
  return true;
}

/// A local sensor's correction is mostly of the last moment's motion. What goes beyond that revises the whole way here.
void Hypothesis::followInOdom(const ErrorVector& correction) {
  const Quaternion R_before_map = moved_.rotation * ekf_.state().T_map_imu.rotation.conjugate();
  moved_.translation += R_before_map * limited(correction.segment<3>(kPosition), kHypothesis.max_odom_correction_m);
  moved_.rotation =
      so3::exp(R_before_map * limited(correction.segment<3>(kAttitude), kHypothesis.max_odom_correction_rad)) *
      moved_.rotation;
}

}  // namespace reckon::filter
