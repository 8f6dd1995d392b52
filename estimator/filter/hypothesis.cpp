#include "estimator/filter/hypothesis.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "estimator/core/units.h"
#include "estimator/filter/measurements.h"
#include "estimator/geometry/so3.h"
#include "estimator/inertial/credible_bias.h"

namespace reckon::filter {
namespace {

constexpr double kFirstVelocitySigma = 30;        // m/s
constexpr double kBootstrappedVelocitySigma = 3;  // m/s
constexpr double kFirstTiltSigmaRad = 0.15;
constexpr double kFirstGyroBiasSigma = 0.04;  // rad/s
constexpr double kFirstAccelBiasSigma = 0.2;  // m/s²
constexpr double kFirstGnssDelaySigmaS = 0.1;
constexpr double kFirstWheelErrorSigma = 0.03;
constexpr double kWheelErrorWalk = 1e-4;  // 1/√s

// A faster estimate has diverged.
constexpr double kMaxCredibleSpeed = 1000;  // m/s

/// χ² by the number of rows, which a sound measurement exceeds about once in 20,000.
constexpr std::array<double, 4> kGate = {0, 16, 20, 23};

// A fix that fails its gate by no more than these make is no multipath, but a jolt that the IMU did not measure well.
constexpr double kJoltM = 0.5;
constexpr double kJoltAcceleration = 2;  // m/s²
constexpr double kMaxJoltS = 2;
constexpr double kJoltsForgivenByAFix = 0.34;
constexpr double kJoltsWhenLost = 10;
constexpr double kStepGate = 50;  // χ²
constexpr TimeNs kMaxStepGapNs = 3 * kSecondNs;
constexpr int kLeastFixesToRecover = 3;
/// An estimate that fixes have supported for less than this starts afresh when it is overruled.
constexpr TimeNs kEstablishedNs = 10 * kSecondNs;
constexpr TimeNs kWitnessLastsNs = 2 * kSecondNs;
constexpr TimeNs kHeightStepNs = kSecondNs;

/// Hypotheses are weighed by Student's t with this many degrees of freedom, so that no one sample decides.
constexpr double kLikelihoodFreedom = 5;
constexpr double kAccelerationMemoryS = 0.1;

/// Samples of a velocity that are closer than this share one sample's weight.
constexpr double kVelocityErrorLastsS = 0.2;
constexpr double kLeastWheelSigma = 0.05;      // m/s
constexpr double kStandstillSigma = 0.02;      // m/s
constexpr double kStandstillRateSigma = 3e-3;  // rad/s
// The IMU reads the same in steady motion as at rest, so the estimate must already be this near to rest.
constexpr double kStandstillMaxSpeed = 0.15;        // m/s
constexpr double kStandstillMaxSpeedSigma = 0.25;   // m/s
constexpr double kStandstillMaxAcceleration = 0.2;  // m/s²

/// Until then a slow, steady turn at rest is more likely a bias that positions alone have taught wrongly.
constexpr TimeNs kBiasSettlesNs = 60 * kSecondNs;

// The most that one correction by a local sensor moves `odom`.
constexpr double kMaxOdomCorrectionM = 0.005;
constexpr double kMaxOdomCorrectionRad = 0.001;

ErrorVector firstSigma(const Guess& guess, const FilterOptions& options) {
  ErrorVector sigma = ErrorVector::Zero();
  sigma.segment<3>(kPosition).setConstant(guess.position_sigma_m);
  sigma.segment<3>(kVelocity).setConstant(guess.bootstrapped ? kBootstrappedVelocitySigma : kFirstVelocitySigma);
  sigma.segment<3>(kAttitude) << kFirstTiltSigmaRad, kFirstTiltSigmaRad, Hypothesis::kHeadingSigmaRad;
  sigma.segment<3>(kGyroBias).setConstant(kFirstGyroBiasSigma);
  sigma.segment<3>(kAccelBias).setConstant(kFirstAccelBiasSigma);
  sigma.segment<3>(kCameraPosition).setConstant(options.camera_position_sigma_m);
  sigma.segment<3>(kCameraRotation).setConstant(toRadians(options.camera_rotation_sigma_deg));
  sigma.segment<3>(kWheelError).setConstant(kFirstWheelErrorSigma);
  return sigma;
}

Vector3 limited(const Vector3& vector, double length) { return vector * (length / std::max(vector.norm(), length)); }

/// The variance of one sample's error, but for what the state holds of it.
Vector3 sampleVariance(const Observation& observation, bool error_is_held) {
  if (observation.kind == Observation::Kind::kVelocity) {
    return observation.sigma.cwiseAbs2() * std::max(kVelocityErrorLastsS / observation.seconds, 1.0);
  }
  return (error_is_held ? observation.sigma : observation.totalSigma()).cwiseAbs2() / observation.seconds;
}

/// The observation of a magnetometer, whose lasting error is one of heading.
bool isCompass(const Observation& observation) {
  return observation.kind == Observation::Kind::kDirection && observation.lasting;
}

}  // namespace

Hypothesis::Hypothesis(const Guess& guess, const Context& context)
    : ekf_({.T_map_imu = guess.T_map_imu,
            .velocity_map = guess.velocity_map,
            .bias = {.gyro = guess.gyro_bias},
            .T_imu_camera = context.T_imu_camera},
           firstSigma(guess, context.options), context.keep_tape),
      t_ns_(guess.t_ns),
      last_fix_ns_(guess.t_ns),
      supported_since_ns_(guess.t_ns) {}

void Hypothesis::assumeHeading(double turn_rad, const Context& context) {
  const Quaternion turn = so3::exp(turn_rad * context.up_map);
  State state = ekf_.state();
  state.T_map_imu.rotation = turn * state.T_map_imu.rotation;
  Jacobian tilt_alone = Jacobian::Zero();
  tilt_alone.block<2, 3>(0, kAttitude) = turn.toRotationMatrix().topRows<2>();
  ekf_.redefine(state, kAttitude, tilt_alone);
  ekf_.widen(kYaw, square(kHeadingSigmaRad));
  vision_.release();
}

void Hypothesis::assumeSpeed(double speed, const Context& context) {
  State state = ekf_.state();
  state.velocity_map = state.T_map_imu.rotation * context.T_imu_wheel.rotation * Vector3(speed, 0, 0);
  ekf_.redefine(state, kVelocity, Jacobian::Zero());
  ekf_.widen(kVelocity, Vector3::Constant(square(kFirstVelocitySigma)));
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
  acceleration_map_ = (kAccelerationMemoryS * acceleration_map_ + ekf_.state().velocity_map - velocity_before) /
                      (kAccelerationMemoryS + motion.duration());
  t_ns_ = t_ns;
}

bool Hypothesis::add(const Input& input, const Context& context) {
  if (const auto* pose = std::get_if<VisualPose>(&input.content)) return addVisualPose(*pose, context);
  if (const auto* wheels = std::get_if<WheelSpeed>(&input.content)) return addWheelSpeed(*wheels, context);
  if (const auto* standstill = std::get_if<Standstill>(&input.content)) return addStandstill(*standstill, context);
  const auto& sample = std::get<GlobalSample>(input.content);
  std::optional<bool> first_passed;
  for (const Observation& observation : sample.observations) {
    const bool passed = addObservation(observation, sample.error_index, context);
    first_passed = first_passed.value_or(passed);
  }
  return first_passed.value_or(false);
}

bool Hypothesis::hasWitness() const {
  return last_velocity_aid_ns_ && t_ns_ - *last_velocity_aid_ns_ < kWitnessLastsNs;
}

std::string_view Hypothesis::fault() const {
  const State& state = ekf_.state();
  const auto variances = ekf_.covariance().diagonal();
  if (!state.T_map_imu.isFinite() || !variances.allFinite() || variances.minCoeff() < 0) return "its numbers failed";
  if (!(state.bias.gyro.norm() < kMaxCredibleGyroBias)) return "the gyroscope's bias is not credible";
  if (!(state.bias.accel.norm() < kMaxCredibleAccelBias)) return "the accelerometer's bias is not credible";
  if (!(state.velocity_map.norm() < kMaxCredibleSpeed)) return "the speed is not credible";
  return lost_ || jolts_ >= kJoltsWhenLost ? "the fixes disagree with it" : "";
}

bool Hypothesis::addObservation(const Observation& observation, std::optional<int> error_index,
                                const Context& context) {
  if (error_index && observation.lasting) age(observation, *error_index);
  const Linearised measurement = linearise(observation, error_index, context);
  if (observation.fixesPosition()) return addFix(measurement, context);
  if (error_index == kBarometerOffset) return addHeight(measurement, *error_index, observation.seconds);
  if (isCompass(observation) && !passesDenseGate(measurement, observation.seconds)) {
    weigh(ekf_.innovation(measurement), measurement.rows);
    return false;
  }
  if (!update(measurement, Ekf::Frame::kMap)) return false;
  if (observation.kind == Observation::Kind::kVelocity) {
    last_velocity_aid_ns_ = t_ns_;
    if (error_index == kGnssError && !std::exchange(delay_sought_, true)) seekDelay();
  }
  return true;
}

/// A delay acts through the velocity, so it is sought once that is measured. The fixes so far had it too.
void Hypothesis::seekDelay() {
  ErrorVector later = ErrorVector::Unit(kGnssDelay);
  later.segment<3>(kPosition) = later.segment<3>(kVisionPosition) = ekf_.state().velocity_map;
  later.segment<3>(kVelocity) = acceleration_map_;
  ekf_.widenAlong(kFirstGnssDelaySigmaS * later);
}

/// A dense sample has a share of a second's weight, but does not scatter that widely. Its gate lies between the two.
bool Hypothesis::passesDenseGate(Linearised measurement, double seconds) const {
  measurement.variance *= std::sqrt(seconds);
  return ekf_.innovation(measurement).squared_distance < kGate[measurement.rows];
}

Linearised Hypothesis::linearise(const Observation& observation, std::optional<int> error_index,
                                 const Context& context) const {
  const State& state = ekf_.state();
  const Vector3& fixed_imu = observation.rigid_odom;
  const Vector3& measured_map = observation.measured_map;
  Vector3 variance = sampleVariance(observation, error_index.has_value());
  Linearised measurement;
  if (isCompass(observation)) {
    measurement = headingMeasurement(state, fixed_imu, measured_map, context.up_map);
    variance /= context.up_map.cross(measured_map).squaredNorm();
  } else {
    using enum Observation::Kind;
    measurement = observation.kind == kPoint       ? pointMeasurement(state, fixed_imu, measured_map)
                  : observation.kind == kDirection ? directionMeasurement(state, fixed_imu, measured_map)
                                                   : velocityMeasurement(state, fixed_imu, rate(context), measured_map);
    if (error_index == kGnssError && observation.kind == kPoint) {
      addGnssDelay(measurement, state, state.velocity_map, acceleration_map_);
      measurement.by(filter::kVelocity).diagonal().setConstant(-state.sensorError(kGnssDelay));
    } else if (error_index == kGnssError) {
      addGnssDelay(measurement, state, acceleration_map_, Vector3::Zero());
    }
    project(measurement, observation.axes, observation.rows);
  }
  measurement.variance = variance;
  if (error_index && observation.lasting) addLastingError(measurement, state, *error_index);
  return measurement;
}

/// Carries a sensor's lasting error from its last sample to this one.
void Hypothesis::age(const Observation& observation, int error_index) {
  const LastingError& error = *observation.lasting;
  std::optional<TimeNs>& aged_ns = lasting_[error_index - kGnssError].aged_ns;
  const double elapsed_s = toSeconds(t_ns_ - aged_ns.value_or(t_ns_));
  const double memory = aged_ns ? std::exp(-elapsed_s / error.correlation_s) : 0;
  aged_ns = t_ns_;
  // An error across the field is one of heading as seen by the field's horizontal part.
  const double gain = isCompass(observation) ? 1 / observation.measured_map.head<2>().norm() : 1;
  State state = ekf_.state();
  for (int row = 0; row < (isCompass(observation) ? 1 : observation.rows); ++row) {
    state.sensorError(error_index + row) *= memory;
    ekf_.fade(state, error_index + row, memory,
              square(gain * error.sigma[row]) * (1 - square(memory)) +
                  error.walk_variance_per_s[row] * std::min(elapsed_s, error.correlation_s));
  }
}

/// Rejected fixes overrule the estimate once they have lasted as long as those that support it, or `recover_after_s`.
/// With the IMU alone they do so sooner, unless they have stepped by more than it has drifted since.
bool Hypothesis::addFix(const Linearised& fix, const Context& context) {
  if (!staysStepped(fix) && update(fix, Ekf::Frame::kMap)) {
    jolts_ = std::max(jolts_ - kJoltsForgivenByAFix, 0.0);
  } else {
    if (rejected_fixes_++ == 0) rejected_since_ns_ = t_ns_;
    const double miss_m = fix.residual.norm();
    const double unfixed_s = std::min(toSeconds(t_ns_ - last_fix_ns_), kMaxJoltS);
    if (miss_m < kJoltM + kJoltAcceleration * square(unfixed_s) / 2) {
      ++jolts_;
    } else {
      const TimeNs supported_ns = last_fix_ns_ - supported_since_ns_;
      const TimeNs patience_ns = std::min(supported_ns, fromSeconds(context.global.recover_after_s));
      const bool holds_out = t_ns_ - rejected_since_ns_ < patience_ns && (hasWitness() || miss_m < 2 * step_m_);
      if (rejected_fixes_ < kLeastFixesToRecover || holds_out) return false;
      lost_ = supported_ns < kEstablishedNs;
      supported_since_ns_ = t_ns_;
      ++recoveries_;
    }
    doubtTheWay(miss_m);
    ekf_.update(fix, ekf_.innovation(fix), Ekf::Frame::kMap);
  }
  rejected_fixes_ = 0;
  step_m_ = 0;
  last_fix_ns_ = t_ns_;
  travelled_at_fix_ = travelled_map_;
  return true;
}

/// Fixes that have stepped away stay rejected until they step back. Else the covariance would grow until the gate let
/// them in, and the step would be put down to velocity and tilt.
bool Hypothesis::staysStepped(const Linearised& fix) {
  const bool follows = t_ns_ - std::exchange(last_judged_ns_, t_ns_) < kMaxStepGapNs;
  const double change_m = (fix.residual - std::exchange(last_miss_, fix.residual)).norm();
  const bool is_back = change_m > step_m_ / 2 || (hasWitness() && fix.residual.norm() < step_m_ / 2);
  if (follows && step_m_ > 0 && !is_back) return true;
  step_m_ = follows && ekf_.innovation(fix).squared_distance > kStepGate ? fix.residual.norm() : 0;
  return false;
}

/// Widens the estimate until a fix this far off is credible. One jolt is taken as a shift. More of them mean that the
/// way since each fix was wrong, in heading or scale, or by a tilt.
void Hypothesis::doubtTheWay(double miss_m) {
  const auto shift = [](const Vector3& by) {
    ErrorVector direction = ErrorVector::Zero();
    direction.segment<3>(kPosition) = direction.segment<3>(kVisionPosition) = by;
    return direction;
  };
  const double since_s = std::max(toSeconds(t_ns_ - last_fix_ns_), 1.0);
  for (int axis = 0; axis < 3; ++axis) ekf_.widenAlong(shift(miss_m * Vector3::Unit(axis)));
  ekf_.widen(kVelocity, Vector3::Constant(square(miss_m / since_s)));
  if (jolts_ <= 1) return;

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

/// Heights that keep failing the gate mean that the pressure has stepped, and the offset is then found anew.
bool Hypothesis::addHeight(const Linearised& height, int error_index, double seconds) {
  TimeNs& accepted_ns = lasting_[error_index - kGnssError].accepted_ns;
  if (!passesDenseGate(height, seconds)) {
    if (t_ns_ - accepted_ns < kHeightStepNs) return false;
    ekf_.widen(error_index, kGate[height.rows] * height.residual.squaredNorm());
  }
  accepted_ns = t_ns_;
  return update(height, Ekf::Frame::kMap);
}

bool Hypothesis::addWheelSpeed(const WheelSpeed& wheels, const Context& context) {
  ekf_.widen(kWheelError, Vector3::Constant(square(kWheelErrorWalk) * wheels.duration_s));
  Linearised measurement = wheelMeasurement(ekf_.state(), context.T_imu_wheel, rate(context), wheels.speed);
  measurement.variance.setConstant(square(kLeastWheelSigma) +
                                   square(context.wheel.speed_noise) * std::abs(wheels.speed) / wheels.duration_s);
  if (!update(measurement, Ekf::Frame::kBody)) return false;
  last_velocity_aid_ns_ = t_ns_;
  return true;
}

bool Hypothesis::addStandstill(const Standstill& standstill, const Context& context) {
  const State& state = ekf_.state();
  Linearised rest = wheelMeasurement(state, {}, state.bias.gyro, 0);
  rest.variance.setConstant(square(kStandstillSigma));
  Linearised no_turn = zeroRateMeasurement(state, standstill.rate);
  no_turn.variance.setConstant(square(kStandstillRateSigma));
  const Vector3 acceleration_map =
      state.T_map_imu.rotation * (standstill.force - state.bias.accel) - kGravity * context.up_map;
  if (state.velocity_map.norm() > kStandstillMaxSpeed || acceleration_map.norm() > kStandstillMaxAcceleration ||
      ekf_.covariance().diagonal().segment<3>(kVelocity).head<2>().maxCoeff() > square(kStandstillMaxSpeedSigma) ||
      ekf_.innovation(rest).squared_distance > kGate[3]) {
    return false;
  }
  if (ekf_.innovation(no_turn).squared_distance > kGate[3]) {
    const bool is_young = t_ns_ - supported_since_ns_ < kBiasSettlesNs && !vision_.anchored();
    if (!is_young || no_turn.residual.norm() > kFirstGyroBiasSigma) return false;
    ekf_.widen(kGyroBias, Vector3::Constant(no_turn.residual.squaredNorm()));
  }
  // Hypotheses differ in when they accept a standstill, so it must not weigh them.
  followInOdom(ekf_.update(rest, ekf_.innovation(rest), Ekf::Frame::kBody));
  no_turn.residual = standstill.rate - ekf_.state().bias.gyro;
  followInOdom(ekf_.update(no_turn, ekf_.innovation(no_turn), Ekf::Frame::kBody));
  last_velocity_aid_ns_ = t_ns_;
  return true;
}

bool Hypothesis::addVisualPose(const VisualPose& pose, const Context& context) {
  const std::optional<ErrorVector> correction = vision_.add(pose, travelled_map_, context.options, ekf_);
  if (!correction) return false;
  followInOdom(*correction);
  last_velocity_aid_ns_ = t_ns_;
  return true;
}

bool Hypothesis::update(const Linearised& measurement, Ekf::Frame frame) {
  const Ekf::Innovation innovation = ekf_.innovation(measurement);
  weigh(innovation, measurement.rows);
  if (!(innovation.squared_distance < kGate[measurement.rows])) return false;
  // Visual poses hold the velocity to heading and scale, whichever sensor then corrects those.
  const ErrorVector correction = ekf_.update(measurement, innovation, vision_.anchored() ? Ekf::Frame::kBody : frame);
  if (frame == Ekf::Frame::kBody) followInOdom(correction);
  return true;
}

void Hypothesis::weigh(const Ekf::Innovation& innovation, int rows) {
  const double surprise = (kLikelihoodFreedom + rows) * std::log1p(innovation.squared_distance / kLikelihoodFreedom);
  log_likelihood_ -= (surprise + innovation.log_determinant) / 2;
}

/// A local sensor's correction is mostly of the last moment's motion. What goes beyond that revises the whole way here.
void Hypothesis::followInOdom(const ErrorVector& correction) {
  const Quaternion R_before_map = moved_.rotation * ekf_.state().T_map_imu.rotation.conjugate();
  moved_.translation += R_before_map * limited(correction.segment<3>(kPosition), kMaxOdomCorrectionM);
  moved_.rotation =
      so3::exp(R_before_map * limited(correction.segment<3>(kAttitude), kMaxOdomCorrectionRad)) * moved_.rotation;
}

Vector3 Hypothesis::rate(const Context& context) const {
  const std::optional<ImuSample> sample = context.imu.at(t_ns_);
  return sample ? sample->gyro : ekf_.state().bias.gyro;
}

}  // namespace reckon::filter
