#pragma once

#include <algorithm>
#include <optional>

#include "estimator/filter/ekf.h"
#include "estimator/filter/fix_gate.h"
#include "estimator/filter/measurements.h"
#include "estimator/filter/nonholonomic.h"
#include "estimator/filter/sensor_states.h"
#include "estimator/filter/vision_link.h"
#include "estimator/global/global_options.h"
#include "estimator/inertial/imu_history.h"
#include "estimator/integrity/drift_inflation.h"

namespace reckon::filter {

/// What all hypotheses share.
struct Context {
  GlobalOptions global;
  FilterOptions options;
  bool keep_tape = false;
  bool motion_is_measured = false;  ///< By a sensor of motion, or by visual poses.
  Pose T_imu_camera;
  Pose T_imu_body;
  double imu_rate_hz = 0;
  ImuHistory imu;
  ImuNoise noise;  ///< As it is now, with vibration.
  Vector3 up_map = Vector3::UnitZ();
  SensorStates::Start sensor_start;  ///< If empty, every error starts from zero.
};

/// A first guess at the state, which the filter need only be near.
struct Guess {
  TimeNs t_ns = 0;
  Pose T_map_imu;
  double position_sigma_m = 0;
  Vector3 velocity_map = Vector3::Zero();
  Vector3 gyro_bias = Vector3::Zero();
  bool bootstrapped = false;  ///< If not, the velocity may be anything, and the frame is not yet `map`.
};

/// One filter, which gates each input and applies it. A plain value, so that an earlier copy can be run again.
class Hypothesis {
 public:
  /// The heading's uncertainty that one filter can hold without leaving its linear range.
  static constexpr double kHeadingSigmaRad = 0.4;

  Hypothesis(const Guess& guess, const Context& context);

  /// Makes its frame `map`, in which it lies near `p_map`. The heading is then to be assumed.
  void place(const Vector3& p_map, double sigma_m, const Context& context);
  /// Turns the attitude about the vertical, and takes that as the heading to within kHeadingSigmaRad. The velocity
  /// turns with it, unless fixes have shown that.
  void assumeHeading(double turn_rad, const Context& context);

  void beginStep() { moved_ = {}; }
  void predictTo(TimeNs t_ns, const Context& context);
  /// Where no sensor measures the motion, learns and applies what the vehicle's own kind says of it.
  void constrainMotion(double dt_s, const Context& context);
  /// Whether the input, or the main one of its observations, passed its gate.
  bool add(const Input& input, const Context& context);

  /// Until it is, its frame is a level one that starts where it did.
  bool isPlaced() const { return frame_ == Frame::kMap; }
  TimeNs time() const { return t_ns_; }
  const Ekf& ekf() const { return ekf_; }
  Ekf& ekf() { return ekf_; }
  const VisionLink& vision() const { return vision_; }
  VisionLink& vision() { return vision_; }

  /// The IMU's motion since `beginStep`, in its frame then, without what global sensors corrected.
  const Pose& moved() const { return moved_; }
  /// The sum of all predicted motion.
  const Vector3& travelled() const { return travelled_map_; }
  double logLikelihood() const { return log_likelihood_; }
  bool movesLikeACar() const { return nonholonomic_.holds(); }
  BodyEstimate body(const Context& context) const;
  const SensorStates& sensors() const { return sensors_; }
  /// What the variance of the measured motion is multiplied by, since the fixes keep missing it.
  double inflation() const { return inflation_.factor(); }
  const FixGate& fixes() const { return fixes_; }
  /// When anything last held the velocity.
  TimeNs lastAidNs() const { return std::max(fixes_.lastFixNs(), last_velocity_aid_ns_.value_or(fixes_.lastFixNs())); }
  /// Whether anything but positions holds it now. If not, the filter's motion is no evidence against the fixes.
  bool hasVelocityAid() const;
  /// Why the estimate is beyond repair; empty if it is not.
  std::string_view fault() const;

 private:
  enum class Frame { kLocal, kFacingNorth, kMap };

  void turn(const Quaternion& rotation, bool with_velocity);
  void adoptVelocity(const Linearised& measurement);
  ImuMotion motionOver(double span_s, const Context& context) const;
  bool addObservation(SensorId sensor, int quantity, const Observation& observation, Ekf::Frame frame,
                      const Context& context);
  bool admitFix(const Observation& seen, const Linearised& fix, const Ekf::Innovation& innovation);
  void inflateForMiss(double miss_m, double since_s);
  bool addLocalCorrection(const std::optional<ErrorVector>& correction);
  void followInOdom(const ErrorVector& correction);
  void weigh(const Ekf::Innovation& innovation, int rows);

  Ekf ekf_;
  SensorStates sensors_;
  VisionLink vision_;
  NonholonomicConstraint nonholonomic_;
  DriftInflation inflation_;
  FixGate fixes_;
  Frame frame_;
  TimeNs t_ns_;
  TimeNs placed_ns_ = 0;
  Pose moved_;
  Vector3 travelled_map_ = Vector3::Zero();
  Vector3 travelled_at_fix_ = Vector3::Zero();
  Vector3 acceleration_map_ = Vector3::Zero();  ///< A recent mean.
  double log_likelihood_ = 0;
  std::optional<TimeNs> last_velocity_aid_ns_;
};

}  // namespace reckon::filter
