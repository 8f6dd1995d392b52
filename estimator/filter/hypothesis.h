#pragma once

#include <algorithm>
#include <array>
#include <optional>

#include "estimator/filter/ekf.h"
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
  Pose T_imu_wheel;
  WheelSpec wheel;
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

/// One filter, with its judgement of what to believe: gates, and ways back when they have stayed shut.
/// A plain value, so that an earlier copy can be run again.
class Hypothesis {
 public:
  /// The heading's uncertainty that one filter can hold without leaving its linear range.
  static constexpr double kHeadingSigmaRad = 0.4;

  Hypothesis(const Guess& guess, const Context& context);

  /// Turns the attitude about the vertical, and takes that as the heading to within kHeadingSigmaRad.
  void assumeHeading(double turn_rad, const Context& context);
  /// Takes the velocity as what the wheels give at this heading.
  void assumeSpeed(double speed, const Context& context);

  void beginStep() { moved_ = {}; }
  void predictTo(TimeNs t_ns, const Context& context);
  /// Whether the input, or the first of its observations, passed its gate.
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
  TimeNs lastFixNs() const { return last_fix_ns_; }
  /// When anything last held the velocity.
  TimeNs lastAidNs() const { return std::max(last_fix_ns_, last_velocity_aid_ns_.value_or(last_fix_ns_)); }
  /// Whether anything but positions holds it now. If not, the filter's motion is no witness against the fixes.
  bool hasWitness() const;
  /// How often fixes that had been rejected have overruled the position.
  int recoveries() const { return recoveries_; }
  /// Why the estimate is beyond repair; empty if it is not.
  std::string_view fault() const;

 private:
  /// What is remembered of a sensor that has a lasting error.
  struct Lasting {
    std::optional<TimeNs> aged_ns;
    TimeNs accepted_ns = 0;
  };

  bool addObservation(const Observation& observation, std::optional<int> error_index, const Context& context);
  Linearised linearise(const Observation& observation, std::optional<int> error_index, const Context& context) const;
  void age(const Observation& observation, int error_index);
  bool addFix(const Linearised& fix, const Context& context);
  bool staysStepped(const Linearised& fix);
  void doubtTheWay(double miss_m);
  void seekDelay();
  bool passesDenseGate(Linearised measurement, double seconds) const;
  bool addHeight(const Linearised& height, int error_index, double seconds);
  bool addWheelSpeed(const WheelSpeed& wheels, const Context& context);
  bool addStandstill(const Standstill& standstill, const Context& context);
  bool addVisualPose(const VisualPose& pose, const Context& context);

  /// Weighs the hypothesis by the measurement, and applies it if it passes the gate.
  bool update(const Linearised& measurement, Ekf::Frame frame);
  void weigh(const Ekf::Innovation& innovation, int rows);
  void followInOdom(const ErrorVector& correction);
  Vector3 rate(const Context& context) const;

  Ekf ekf_;
  VisionLink vision_;
  TimeNs t_ns_;
  Pose moved_;
  Vector3 travelled_map_ = Vector3::Zero();
  Vector3 travelled_at_fix_ = Vector3::Zero();
  Vector3 acceleration_map_ = Vector3::Zero();  ///< A recent mean.
  double log_likelihood_ = 0;
  std::array<Lasting, kWheelError - kGnssError> lasting_;  ///< By the error's index.

  TimeNs last_fix_ns_;
  std::optional<TimeNs> last_velocity_aid_ns_;
  TimeNs supported_since_ns_;  ///< Since the start, or the last recovery.
  TimeNs rejected_since_ns_ = 0;
  TimeNs last_judged_ns_ = 0;
  Vector3 last_miss_ = Vector3::Zero();
  double step_m_ = 0;       ///< How far the fixes have stepped away, while they have.
  int rejected_fixes_ = 0;  ///< In a row.
  double jolts_ = 0;        ///< Their number, less a little for each fix that passed.
  bool delay_sought_ = false;
  int recoveries_ = 0;
  bool lost_ = false;
};

}  // namespace reckon::filter
