#pragma once

#include <functional>
#include <map>
#include <memory>
#include <random>
#include <string>
#include <vector>

#include "drivers/simulator/simulator.h"
#include "estimator/global/global_options.h"
#include "estimator/global/global_stage.h"
#include "estimator/local/local_stage.h"
#include "estimator/planar/planar_options.h"

namespace reckon {

/// How a made-up odometry, odom0, differs from the truth.
struct OdometryErrors {
  bool metric = true;
  bool gravity_aligned = true;
  double metres_per_unit = 1;
  Quaternion R_origin_world = Quaternion(0.28, 0, 0, 0.96);  ///< A turn of 147° about z.
  double position_share = 0.01;                              ///< Of each second's motion.
  double rotation_deg = 0.1;                                 ///< For each √s of motion.
  double scale_walk = 0;                                     ///< Likewise.
};

/// A simulated drive with gnss0 at 5 Hz, and odom0 at 10 Hz or else wheel0.
struct TestDrive {
  TestDrive(Motion how, double duration_s);

  Motion motion;
  SimulatorOptions simulator;
  OdometryErrors odometry;
  std::function<void(Rig&)> edit_rig;
  /// May change a sample, `t_s` after the start. False drops it.
  std::function<bool(Measurement&, double t_s)> edit;

  /// Sets `edit` to one for the samples of one type within [from_s, until_s), after any that was set before.
  template <typename Sample>
  void during(double from_s, double until_s, const std::function<bool(Sample&)>& change) {
    edit = [=, before = edit](Measurement& measurement, double t_s) {
      auto* sample = std::get_if<Sample>(&measurement.reading);
      return (!before || before(measurement, t_s)) &&
             (sample == nullptr || t_s < from_s || t_s >= until_s || change(*sample));
    };
  }
  void shiftFixes(double from_s, double until_s, double north_m);
  void dropFixes(double from_s, double until_s);
  void dropGnssVelocity();
  void useWheels() { simulator.wheel.enabled = true; }

  Geodetic origin() const { return {simulator.latitude_deg, simulator.longitude_deg, simulator.height_m}; }
};

class DriveSource final : public Source {
 public:
  explicit DriveSource(const TestDrive& drive);

  const Rig& rig() const override { return rig_; }
  std::optional<Measurement> next(Reporter& reporter) override;
  std::optional<double> progress() const override { return simulator_.progress(); }

  const Simulator& simulator() const { return simulator_; }

 private:
  std::optional<Measurement> nextUnedited(Reporter& reporter);
  OdometrySample stepOdometry();
  Vector3 gaussian3(double sigma);

  TestDrive drive_;
  Simulator simulator_;
  Rig rig_;
  std::optional<Measurement> ahead_;
  std::mt19937 random_;
  TimeNs odometry_ns_;
  Vector3 p_world_body_;
  Vector3 p_origin_body_ = Vector3::Zero();
  Quaternion R_origin_world_;
  double metres_per_unit_;
};

/// Counts by sensor name and reason, such as "gnss0 used" or "gnss0 outlier".
class Verdicts final : public Reporter {
 public:
  explicit Verdicts(Rig rig) : rig_(std::move(rig)) {}

  void used(SensorId sensor) override { add(sensor, "used"); }
  void rejected(SensorId sensor, std::string_view reason, std::string_view /*detail*/) override { add(sensor, reason); }
  void defaulted(SensorId sensor, std::string_view reason) override { add(sensor, reason); }
  void event(const Event& event) override { events.push_back(event); }

  int operator[](const std::string& what) const { return counts.contains(what) ? counts.at(what) : 0; }

  std::map<std::string, int> counts;
  std::vector<Event> events;

 private:
  void add(SensorId sensor, std::string_view what) { ++counts[rig_[sensor].name + " " + std::string(what)]; }

  Rig rig_;
};

struct StageChoice {
  GlobalOptions global;
  PlanarOptions planar;
  History history = History::kKeep;
};

/// `external` and `graph` for a rig with odometry, else `wheel` and `planar`.
struct Stages {
  Stages(const Rig& rig, const StageChoice& choice, Reporter& reporter);

  std::unique_ptr<LocalStage> local;
  std::unique_ptr<GlobalStage> global;
};

struct Misses {
  double horizontal_rms_m = 0;
  double horizontal_worst_m = 0;
  double horizontal_spread_m = 0;
  double height_rms_m = 0;
  double worst_m = 0;
  double worst_rotation_deg = 0;
  double coverage = 0;  ///< The share of the span's seconds that have a pose.
};

/// All that the two stages gave. Times in seconds count from the start of `truth`.
struct GlobalRun {
  static constexpr double kEndS = 1e6;

  Verdicts verdicts;
  std::vector<StampedPose> truth;
  std::vector<LocalState> local;
  std::vector<GlobalState> live;
  std::vector<StampedPose> smoothed;
  std::vector<std::pair<TimeNs, std::string>> statuses;  ///< What both stages wait for and note, twice a second.
  std::optional<MapAlignment> alignment;                 ///< The last.

  double secondsAt(TimeNs t_ns) const { return toSeconds(t_ns - truth.front().t_ns); }
  Misses misses(const std::vector<StampedPose>& estimate, double from_s = 0, double until_s = kEndS) const;
  Misses liveMisses(double from_s = 0, double until_s = kEndS) const;
  Misses smoothedMisses() const { return misses(smoothed); }
  const GlobalState& liveAt(double t_s) const;
  const Pose& truthAt(double t_s) const;
  std::string statusAt(double t_s) const;
  /// The position's squared Mahalanobis error at `t_s`, for each degree of freedom.
  double positionNeesAt(double t_s) const;
  /// Infinite if it never is.
  double headingKnownAtS() const;
};

GlobalRun runStages(Source& source, const StageChoice& choice);

/// The datum is the simulator's origin, unless `choice` has one.
GlobalRun runDrive(const TestDrive& drive, StageChoice choice = {});

/// Some sensors of a recording of ../shared, about its datum and with its reference.
GlobalRun runRecording(const std::string& name, const std::vector<std::string>& sensors, StageChoice choice = {});

}  // namespace reckon
