#include "tests/support/global_run.h"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <set>

#include <fmt/core.h>

#include "drivers/open_recording.h"
#include "drivers/trajectory/trajectory_file.h"
#include "estimator/core/units.h"
#include "estimator/evaluation/trajectory_error.h"
#include "estimator/external/external_stage.h"
#include "estimator/geometry/so3.h"
#include "estimator/global/graph_stage.h"
#include "estimator/planar/planar_stage.h"
#include "estimator/wheel/wheel_stage.h"
#include "tests/support/screening.h"
#include "tests/support/shared_data.h"

namespace reckon {
namespace {

constexpr TimeNs kOdometryPeriodNs = 100 * kMillisecondNs;
constexpr double kMetresPerDegree = 111'200;

Rig rigOf(const TestDrive& drive) {
  Rig rig = simulatedRig(drive.simulator);
  if (drive.edit_rig) drive.edit_rig(rig);
  return rig;
}

std::string statusText(const Stages& stages) {
  std::string text;
  for (const StageStatus& status : {stages.local->status(), stages.global->status()}) {
    text += status.waiting_for + "\n";
    for (const std::string& note : status.notes) text += note + "\n";
  }
  return text;
}

}  // namespace

TestDrive::TestDrive(Motion how, double duration_s) : motion(std::move(how)) {
  simulator.duration_s = duration_s;
  simulator.cameras.count = 0;
  simulator.imu.enabled = simulator.barometer.enabled = simulator.magnetometer.enabled = false;
  simulator.wheel.enabled = false;
  simulator.gnss.sigma_horizontal_m = 1;
  simulator.gnss.sigma_vertical_m = 2;
}

void TestDrive::shiftFixes(double from_s, double until_s, double north_m) {
  during<GnssFix>(from_s, until_s, [north_m](GnssFix& fix) {
    fix.latitude_deg += north_m / kMetresPerDegree;
    return true;
  });
}

void TestDrive::dropFixes(double from_s, double until_s) {
  during<GnssFix>(from_s, until_s, [](GnssFix& /*fix*/) { return false; });
}

void TestDrive::dropGnssVelocity() {
  during<GnssFix>(0, GlobalRun::kEndS, [](GnssFix& fix) {
    fix.velocity_east_north.reset();
    fix.velocity_up.reset();
    return true;
  });
}

DriveSource::DriveSource(const TestDrive& drive)
    : drive_(drive),
      simulator_(drive.simulator, drive.motion, rigOf(drive)),
      rig_(simulator_.rig()),
      random_(drive.simulator.seed),
      odometry_ns_(simulator_.startTime()),
      p_world_body_(simulator_.truth(odometry_ns_).T_world_body.translation),
      R_origin_world_(drive.odometry.R_origin_world),
      metres_per_unit_(drive.odometry.metres_per_unit) {
  if (drive.simulator.wheel.enabled) return;
  rig_.sensors.push_back({"odom0", OdometrySpec{drive.odometry.metric, drive.odometry.gravity_aligned}});
}

std::optional<Measurement> DriveSource::next(Reporter& reporter) {
  std::optional<Measurement> measurement = nextUnedited(reporter);
  while (measurement && drive_.edit &&
         !drive_.edit(*measurement, toSeconds(measurement->time() - simulator_.startTime()))) {
    measurement = nextUnedited(reporter);
  }
  return measurement;
}

std::optional<Measurement> DriveSource::nextUnedited(Reporter& reporter) {
  if (!ahead_) ahead_ = simulator_.next(reporter);
  if (!ahead_ || drive_.simulator.wheel.enabled || ahead_->time() <= odometry_ns_) {
    return std::exchange(ahead_, std::nullopt);
  }
  return Measurement{static_cast<SensorId>(rig_.sensors.size() - 1), stepOdometry()};
}

OdometrySample DriveSource::stepOdometry() {
  const OdometryErrors& errors = drive_.odometry;
  const MotionState truth = simulator_.truth(odometry_ns_);
  const double root_s = std::sqrt(toSeconds(kOdometryPeriodNs));
  const double moving = root_s * std::min(truth.velocity.norm(), 1.0);
  Vector3 turn = gaussian3(toRadians(errors.rotation_deg) * moving);
  if (errors.gravity_aligned) turn.head<2>().setZero();
  R_origin_world_ = (so3::exp(turn) * R_origin_world_).normalized();
  metres_per_unit_ *= std::exp(gaussian3(errors.scale_walk * moving).x());
  const Vector3 moved = truth.T_world_body.translation - std::exchange(p_world_body_, truth.T_world_body.translation);
  p_origin_body_ +=
      R_origin_world_ * (moved + gaussian3(errors.position_share * truth.velocity.norm() * root_s)) / metres_per_unit_;
  return {std::exchange(odometry_ns_, odometry_ns_ + kOdometryPeriodNs),
          {R_origin_world_ * truth.T_world_body.rotation, p_origin_body_}};
}

Vector3 DriveSource::gaussian3(double sigma) {
  std::normal_distribution<double> normal;
  return sigma * Vector3{normal(random_), normal(random_), normal(random_)};
}

Stages::Stages(const Rig& rig, const StageChoice& choice, Reporter& reporter) {
  if (rig.all<OdometrySpec>().empty()) {
    local = makeWheelStage(rig, reporter);
    global = makePlanarStage(rig, choice.global, choice.planar, choice.history, reporter);
  } else {
    local = makeExternalStage(rig, reporter);
    global = makeGraphStage(rig, choice.global, choice.history, reporter);
  }
}

Misses GlobalRun::misses(const std::vector<StampedPose>& estimate, double from_s, double until_s) const {
  Misses result;
  Vector3 sum = Vector3::Zero();
  Vector3 sum_of_squares = Vector3::Zero();
  std::set<int> seconds;
  double count = 0;
  for (const PosePair& pair : pairByTime(truth, estimate)) {
    if (secondsAt(pair.t_ns) < from_s || secondsAt(pair.t_ns) >= until_s) continue;
    const Vector6 miss = pair.estimate.minus(pair.reference);
    sum += miss.head<3>();
    sum_of_squares += miss.head<3>().cwiseAbs2();
    result.horizontal_worst_m = std::max(result.horizontal_worst_m, miss.head<2>().norm());
    result.worst_m = std::max(result.worst_m, miss.head<3>().norm());
    result.worst_rotation_deg = std::max(result.worst_rotation_deg, toDegrees(miss.tail<3>().norm()));
    seconds.insert(static_cast<int>(secondsAt(pair.t_ns)));
    ++count;
  }
  if (count == 0 || !sum.allFinite()) return {NAN, NAN, NAN, NAN, NAN, NAN, 0};
  result.horizontal_rms_m = std::sqrt(sum_of_squares.head<2>().sum() / count);
  result.horizontal_spread_m = std::sqrt(square(result.horizontal_rms_m) - (sum.head<2>() / count).squaredNorm());
  result.height_rms_m = std::sqrt(sum_of_squares.z() / count);
  result.coverage = static_cast<double>(seconds.size()) / (std::min(until_s, secondsAt(truth.back().t_ns)) - from_s);
  return result;
}

Misses GlobalRun::liveMisses(double from_s, double until_s) const {
  std::vector<StampedPose> poses;
  poses.reserve(live.size());
  for (const GlobalState& state : live) poses.push_back({state.t_ns, state.T_map_body});
  return misses(poses, from_s, until_s);
}

const GlobalState& GlobalRun::liveAt(double t_s) const {
  const TimeNs t_ns = truth.front().t_ns + fromSeconds(t_s);
  return live.at(std::ranges::lower_bound(live, t_ns, {}, &GlobalState::t_ns) - live.begin());
}

const Pose& GlobalRun::truthAt(double t_s) const {
  const TimeNs t_ns = truth.front().t_ns + fromSeconds(t_s);
  return truth.at(std::ranges::lower_bound(truth, t_ns, {}, &StampedPose::t_ns) - truth.begin()).pose;
}

std::string GlobalRun::statusAt(double t_s) const {
  const auto found = std::ranges::find_if(statuses, [&](const auto& status) { return secondsAt(status.first) >= t_s; });
  return statuses.at(found - statuses.begin()).second;
}

double GlobalRun::positionNeesAt(double t_s) const {
  const GlobalState& state = liveAt(t_s);
  const Vector3 miss = state.T_map_body.translation - truthAt(secondsAt(state.t_ns)).translation;
  return miss.dot(state.pose_covariance.topLeftCorner<3, 3>().inverse() * miss) / 3;
}

double GlobalRun::headingKnownAtS() const {
  const auto first = std::ranges::find_if(live, &GlobalState::heading_known);
  return first == live.end() ? INFINITY : secondsAt(first->t_ns);
}

GlobalRun runStages(Source& source, const StageChoice& choice) {
  GlobalRun run{Verdicts(source.rig())};
  const Stages stages(source.rig(), choice, run.verdicts);
  while (std::optional<Measurement> measurement = source.next(run.verdicts)) {
    if (!passesChecks(source.rig(), *measurement, run.verdicts)) continue;
    stages.global->add(*measurement);
    const std::optional<LocalState> state = stages.local->add(*measurement);
    if (!state) continue;
    run.local.push_back(*state);
    if (const auto alignment = stages.global->add(*state)) run.alignment = alignment;
    if (const auto global = run.alignment ? run.alignment->apply(*state) : std::nullopt) run.live.push_back(*global);
    if (run.statuses.empty() || state->t_ns - run.statuses.back().first >= kSecondNs / 2) {
      run.statuses.emplace_back(state->t_ns, statusText(stages));
    }
  }
  run.smoothed = posesOf(stages.global->finish());
  return run;
}

GlobalRun runDrive(const TestDrive& drive, StageChoice choice) {
  const Geodetic origin = drive.origin();
  if (choice.global.datum.empty()) {
    choice.global.datum = fmt::format("{},{},{}", origin.latitude_deg, origin.longitude_deg, origin.height_m);
  }
  DriveSource source(drive);
  GlobalRun run = runStages(source, choice);
  for (const LocalState& state : run.local) {
    run.truth.push_back({state.t_ns, source.simulator().truth(state.t_ns).T_world_body});
  }
  return run;
}

GlobalRun runRecording(const std::string& name, const std::vector<std::string>& sensors, StageChoice choice) {
  const std::filesystem::path folder = preparedRecording(name);
  std::ifstream(folder / "datum.txt") >> choice.global.datum;
  GlobalRun run = runStages(*openRecording(folder, {.sensors = sensors}), choice);
  run.truth = readTrajectory(folder / "reference.tum", run.verdicts);
  return run;
}

}  // namespace reckon
