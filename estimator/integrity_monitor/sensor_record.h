#pragma once

#include <optional>
#include <vector>

#include "estimator/integrity/rest_detector.h"
#include "estimator/integrity_monitor/path_record.h"
#include "estimator/integrity_monitor/quiet_detector.h"
#include "estimator/integrity_monitor/repeat_detector.h"
#include "estimator/integrity_monitor/view_record.h"
#include "estimator/sensors/measurement.h"
#include "estimator/sensors/rig.h"

namespace reckon {

/// What one sensor's samples show, in terms that hold for every type.
struct Activity {
  /// How it senses motion. A type that this file does not name is `kOther`, and is judged by its fields alone.
  enum class Kind { kOther, kInertial, kView, kSpeed, kOdometry, kFix };

  Kind kind = Kind::kOther;
  TimeNs t_ns = 0;                   ///< Of the newest sample.
  TimeNs changed_ns = 0;             ///< Of the newest that differed from the one before.
  TimeNs moved_ns = 0;               ///< Of the newest that showed motion.
  bool repeats = false;              ///< Whether the newest is exactly the one before.
  bool repeats_under_noise = false;  ///< Whether it counts as that, although it differs a little.
  bool moves = false;                ///< Whether the newest shows motion.
  double usual_change_s = 0;
  bool cannot_repeat = false;     ///< Whether it was too noisy or too fast, at its last change, to stop changing.
  bool stopped_abruptly = false;  ///< Whether its present stillness follows straight on brisk motion.
  bool stands = false;            ///< Whether it measures a speed, and that is zero.

  double false_motion_m = INFINITY;   ///< The distance that it may show although the vehicle stands.
  double false_turn_rate = INFINITY;  ///< The same for turns, rad/s.
  double missed_m = INFINITY;         ///< The distance that it may fail to show, at any speed.
  double missed_speed = 0;            ///< The speed below which it may show nothing, m/s.
  bool can_slip = false;              ///< Whether it may show any motion while the vehicle stands, as wheels do.
  bool is_level = false;              ///< Whether the distance that it shows is horizontal.
  bool sees_climb = true;
};

/// Keeps the Activity and the path of one sensor.
class SensorRecord {
 public:
  explicit SensorRecord(Sensor sensor) : sensor_(std::move(sensor)) {}

  /// Stamps must rise. Of FrameTracks it takes one view.
  void add(const Reading& reading, std::size_t view);

  const Sensor& sensor() const { return sensor_; }
  const Activity& activity() const { return activity_; }
  const PathRecord& path() const { return path_; }
  const PathRecord::Mark& newestMark() const { return mark_; }
  /// The newest fix or pose. Of a barometer, z is its height in the standard atmosphere.
  const Vector3& position() const { return last_pose_.translation; }
  void forgetPath() { path_.clear(); }

  /// Whether it gives some sign of motion after that time, however weak.
  bool hintsAtMotionAfter(TimeNs t_ns) const;

 private:
  void take(const ImuSample& sample);
  void take(const WheelSample& sample);
  void take(const VelocitySample& sample);
  void take(const FlowSample& sample);
  void take(const OdometrySample& sample);
  void take(const GnssFix& fix);
  void take(const PoseFix& fix);
  void take(const BarometerSample& sample);
  template <Described Sample>
  void take(const Sample& sample);

  template <Described Sample>
  void compareFields(Sample sample);
  void takeView(ViewDigest view);
  void takeVelocity(const Vector3& velocity);
  void takeFix(const Vector3& position, double sigma_m, const std::optional<Vector2>& velocity);
  void takePosition(const Vector3& position, double still_m);
  void noteMotionBeyond(const Vector3& position, double still_m);

  Sensor sensor_;
  Activity activity_;
  bool has_sample_ = false;
  double step_s_ = 0;  ///< From the sample before. Zero after a gap.
  int changes_ = 0;

  RepeatDetector repeat_;
  std::vector<double> numbers_;
  ViewRecord view_;
  QuietDetector quiet_;
  RestDetector rest_;

  PathRecord path_;
  PathRecord::Mark mark_;
  Pose last_pose_;
  Vector3 still_position_ = Vector3::Zero();  ///< Where it last showed motion.
  Vector3 still_turn_ = Vector3::Zero();
  Vector3 last_step_ = Vector3::Zero();
  double noise_variance_ = 0;  ///< Of its positions.
  std::optional<TimeNs> brisk_ns_;
  std::optional<MapFrame> frame_;
};

}  // namespace reckon
