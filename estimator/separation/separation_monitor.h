#pragma once

#include <deque>
#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "estimator/sensors/intake.h"
#include "estimator/separation/dispute.h"
#include "estimator/separation/fix_separation.h"
#include "estimator/separation/path_separation.h"

namespace reckon {

/// Solution separation: asks where each sensor alone would put the vehicle, and holds that against the global pose.
///
/// A sensor of position answers with its fixes. A sensor of velocity, and a local stage that has cameras or an IMU,
/// answer by dead reckoning from where the pose was a second to two minutes ago. An answer that lies apart is outvoted
/// if two other sensors side with the solution, one of them with fixes. Otherwise the covariance covers both answers.
///
/// Every stage that gives a global pose owns one, and feeds it from its own thread.
class SeparationMonitor {
 public:
  /// `is_inertial` says whether the stage integrates an IMU itself.
  SeparationMonitor(Rig rig, bool is_inertial, Reporter& reporter);

  /// Takes a sample of any sensor, as a stage gets it.
  void add(const Measurement& sample);
  /// Takes a local step with the newest alignment. Whether `cover` has changed notably since this last said so.
  bool add(const LocalState& step, const MapAlignment& alignment);

  bool isOutvoted(SensorId sensor) const;
  /// Widens the horizontal covariance to that of an even mixture of the solution and the furthest disputed answer.
  MapAlignment cover(MapAlignment alignment) const;
  /// The conditions that hold now, for `status`.
  std::vector<std::string> notes() const;

  static constexpr std::string_view kOutvotedReason = "outvoted";

 private:
  /// A sensor, and the place of one quantity among its observations. The main one comes first.
  using Key = std::pair<SensorId, std::size_t>;
  static constexpr Key kLocalStage{kMaxSensors, 0};

  struct Answer {
    std::variant<FixSeparation, PathSeparation> record;
    TimeNs t_ns = 0;     ///< Of its newest sample.
    TimeNs near_ns = 0;  ///< When it last lay well within its threshold.
    Dispute dispute;
  };

  void observe(const Measurement& sample);
  void addLocalMotion(const LocalState& step, const MapAlignment& alignment);
  void addVelocity(Key key, bool has_gain, const PathSeparation::Velocity& velocity,
                   const SolutionHistory::Point& solution);
  Separation separationOf(const Answer& answer, TimeNs span_ns) const;
  std::vector<SensorId> opponentsOf(Key key, const Separation& separation, TimeNs span_ns) const;
  bool isMajority(Key key, const Separation& separation, const std::vector<SensorId>& opponents) const;
  Dispute::Finding examine(Key key, const Answer& answer) const;
  void judge(Key key, Answer& answer);
  void tellOf(Key key, const Dispute::Finding& finding, Dispute::State before);
  bool isDisputeOpen(std::optional<Key> besides = std::nullopt) const;
  std::string nameOf(SensorId sensor) const;

  Rig rig_;
  bool is_inertial_;
  Reporter& reporter_;
  std::string local_name_;  ///< Empty if the local stage has no sensor but those that answer by themselves.
  Reporter silent_;
  std::optional<Intake> intake_;
  std::map<SensorId, TimeNs> taken_ns_;
  std::deque<Measurement> waiting_;  ///< For the solution at their time.
  SolutionHistory solution_;
  std::optional<LocalState> last_step_;
  TimeNs unoriented_ns_ = 0;  ///< When the solution last did not know which way it went.
  std::map<Key, Answer> answers_;
  double variance_ = 0;
  double told_variance_ = 0;
};

}  // namespace reckon
