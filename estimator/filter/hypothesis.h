#pragma once

#include <algorithm>
#include <optional>

#include "estimator/filter/ekf.h"
#include "estimator/filter/fix_gate.h"
#include "estimator/filter/sensor_states.h"
#include "estimator/filter/vision_link.h"
#include "estimator/global/global_options.h"
#include "estimator/inertial/imu_history.h"

namespace reckon::filter {

/// What all hypotheses share.
struct Context {
  GlobalOptions global;
  FilterOptions options;
  bool keep_tape = false;
  Pose T_imu_camera;
  Pose T_imu_body;
  double imu_rate_hz = 0;
  ImuHistory imu;
  ImuNoise noise;  ///< As it is now, with vibration.
  Vector3 up_map = Vector3::UnitZ();
};

/// A first guess at the state, which the filter need only be near.
struct Guess {
  TimeNs t_ns = 0;
  Pose T_map_imu;
  double position_sigma_m = 0;
  Vector3 velocity_map = Vector3::Zero();
  Vector3 gyro_bias = Vector3::Zero();
  bool bootstrapped = false;  ///< If not, heading and velocity may be anything.
};

/// One filter, which gates each input and applies it. A plain value, so that an earlier copy can be run again.
class Hypothesis {
 public:
  /// The heading's uncertainty that one filter can hold without leaving its linear range.
  static constexpr double kHeadingSigmaRad = 0.4;

  Hypothesis(const Guess& guess, const Context& context);

  /// Turns the attitude about the vertical, and takes that as the heading to within kHeadingSigmaRad.
  void assumeHeading(double turn_rad, const Context& context);

  void beginStep() { moved_ = {}; }
  void predictTo(TimeNs t_ns, const Context& context);
  /// Whether the input, or the main one of its observations, passed its gate.
  bool add(const Input& input, const Context& context);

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
  const FixGate& fixes() const { return fixes_; }
  /// When anything last held the velocity.
  TimeNs lastAidNs() const { return std::max(fixes_.lastFixNs(), last_velocity_aid_ns_.value_or(fixes_.lastFixNs())); }
  /// Whether anything but positions holds it now. If not, the filter's motion is no evidence against the fixes.
  bool hasVelocityAid() const;
  /// Why the estimate is beyond repair; empty if it is not.
  std::string_view fault() const;

 private:
  bool addObservation(SensorId sensor, int quantity, const Observation& observation, Ekf::Frame frame,
                      const Context& context);
  bool admitFix(const Linearised& fix, const Ekf::Innovation& innovation);
  void inflateForMiss(double miss_m, double since_s);
  bool addLocalCorrection(const std::optional<ErrorVector>& correction);
  void weigh(const Ekf::Innovation& innovation, int rows);

  Ekf ekf_;
  SensorStates sensors_;
  VisionLink vision_;
  FixGate fixes_;
  TimeNs t_ns_;
  Pose moved_;
  Vector3 travelled_map_ = Vector3::Zero();
  Vector3 travelled_at_fix_ = Vector3::Zero();
  Vector3 acceleration_map_ = Vector3::Zero();  ///< A recent mean.
  double log_likelihood_ = 0;
  std::optional<TimeNs> last_velocity_aid_ns_;
};

}  // namespace reckon::filter
