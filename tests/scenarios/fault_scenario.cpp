#include "tests/scenarios/fault_scenario.h"

#include <algorithm>
#include <random>
#include <ranges>

#include <fmt/core.h>

#include "drivers/simulator/simulator.h"
#include "estimator/geometry/so3.h"

namespace reckon {
namespace {

using enum SimulatorOptions::Vehicle;
using Kind = SensorFault::Kind;

struct TestRig {
  const char* name;
  SimulatorOptions::Vehicle vehicle;
  std::vector<std::string> sensors;

  bool has(const char* sensor) const { return std::ranges::find(sensors, sensor) != sensors.end(); }
  /// Stretches the times. Cameras settle sooner, and cost more to run.
  double pace() const { return has("cam0") ? 1 : 3; }
};

/// Between them they use every stage and every type of sensor.
const std::vector<TestRig>& testRigs() {
  static const std::vector<TestRig> rigs = {
      {"car with wheels and GNSS", kCar, {"wheel0", "gnss0"}},
      {"car with an IMU", kCar, {"imu0", "wheel0", "gnss0", "heading0"}},
      {"car with odometry", kCar, {"odom0", "gnss0", "baro0", "mag0"}},
      {"drone with flow", kFlight, {"imu0", "flow0", "range0", "gnss0", "baro0", "mag0"}},
      {"robot with beacons", kRobot, {"imu0", "vel0", "fix0"}},
      {"robot with cameras", kRobot, {"cam0", "cam1", "imu0", "wheel0", "gnss0"}},
      {"drone with cameras", kFlight, {"cam0", "cam1", "imu0"}},
  };
  return rigs;
}

struct Combination {
  const TestRig* rig;
  std::string sensor;
  Kind kind;
};

const std::vector<Combination>& allCombinations() {
  static const std::vector<Combination> all = [] {
    std::vector<Combination> found;
    for (const TestRig& rig : testRigs()) {
      for (const std::string& sensor : rig.sensors) {
        for (const Kind kind : {Kind::kStuck, Kind::kStuckUnderNoise, Kind::kDrifting, Kind::kStepping, Kind::kScaled})
          found.push_back({&rig, sensor, kind});
      }
      found.push_back({&rig, "the vehicle", Kind::kCarried});
    }
    return found;
  }();
  return all;
}

const Combination& combinationOf(int seed) { return allCombinations().at(seed % allCombinations().size()); }

SensorFault faultOf(int seed) {
  const auto& [rig, sensor, kind] = combinationOf(seed);
  std::mt19937 random(seed);
  const auto between = [&](double low, double high) { return low + (high - low) * (random() % 10'000) / 10'000; };
  SensorFault fault{.kind = kind, .sensor = sensor, .from_s = rig->pace() * between(6, 8)};
  fault.until_s = fault.from_s + rig->pace() * between(2, 6);
  fault.size = between(0.25, 1);
  if (random() % 2 == 0) fault.size = -fault.size;
  fault.is_angular = random() % 2 == 0;
  return fault;
}

/// Adds a sensor at 10 Hz that the simulator does not have. `read` takes the time and the true pose.
template <typename Read>
void addSensor(Drive& drive, const SimulatorOptions& options, const Sensor& sensor, const Read& read) {
  const Simulator simulator(options);
  const auto id = static_cast<SensorId>(drive.rig.sensors.size());
  drive.rig.sensors.push_back(sensor);
  for (TimeNs t_ns = drive.start_ns; drive.secondsIn(t_ns) <= options.duration_s; t_ns += kSecondNs / 10)
    drive.measurements.push_back({id, read(t_ns, simulator.truth(t_ns).T_world_body)});
  std::ranges::stable_sort(drive.measurements, {}, &Measurement::time);
}

Drive soundDrive(const FaultScenario& scenario) {
  Drive drive = simulateDrive(scenario.options);
  std::mt19937 random(scenario.options.seed);
  const auto noise = [&](double sigma) {
    return Vector3(Vector3::NullaryExpr([&] { return std::normal_distribution<>(0, sigma)(random); }));
  };
  if (scenario.has_pose_fix) {
    addSensor(drive, scenario.options, {"fix0", PoseFixSpec()}, [&](TimeNs t_ns, const Pose& truth) {
      return PoseFix{t_ns, truth.translation + noise(PoseFixSpec().position_sigma_m)};
    });
  }
  if (scenario.has_odometry) {
    Pose estimate;
    std::optional<Pose> last;
    addSensor(drive, scenario.options, {"odom0", OdometrySpec()}, [&](TimeNs t_ns, const Pose& truth) {
      const Pose step = std::exchange(last, truth).value_or(truth).inverse() * truth;
      estimate = estimate * step * Pose{so3::exp(noise(3e-4)), noise(0.01 * step.translation.norm())};
      return OdometrySample{t_ns, estimate};
    });
  }
  return drive;
}

/// Sums the time for which `is_wrong` holds of a state that is `tracking`.
template <typename State, typename IsWrong>
double misleadingS(const std::vector<State>& states, const IsWrong& is_wrong) {
  TimeNs total_ns = 0;
  for (std::size_t i = 1; i < states.size(); ++i) {
    if (states[i].quality == LocalState::Quality::kTracking && is_wrong(states[i]))
      total_ns += states[i].t_ns - states[i - 1].t_ns;
  }
  return toSeconds(total_ns);
}

void measurePoses(const Results& results, const SimulatorOptions& options, FaultOutcome& outcome) {
  constexpr double kSigmas = 5;
  constexpr double kMarginM = 0.1;
  constexpr double kMarginShare = 0.03;
  const Simulator simulator(options);
  const auto truth = [&](TimeNs t_ns) -> Vector3 { return simulator.truth(t_ns).T_world_body.translation; };
  outcome.odom_misleading_s = misleadingS(results.steps, [&](const LocalState& step) {
    const LocalState& before =
        *std::ranges::lower_bound(results.steps, step.t_ns - 2 * kSecondNs, {}, &LocalState::t_ns);
    if (before.quality != LocalState::Quality::kTracking || step.reset_counter != before.reset_counter) return false;
    const double truly_m = (truth(step.t_ns) - truth(before.t_ns)).norm();
    const double error_m = std::abs((step.T_odom_body.translation - before.T_odom_body.translation).norm() - truly_m);
    return error_m > kSigmas * positionSigma(step.pose_covariance).norm() + kMarginM + kMarginShare * truly_m;
  });
  const MapFrame world({options.latitude_deg, options.longitude_deg, options.height_m});
  outcome.map_misleading_s = misleadingS(results.global_steps, [&](const GlobalState& state) {
    const Vector3 position = state.position ? world.toMap(*state.position) : state.T_map_body.translation;
    return (position - truth(state.t_ns)).head<2>().norm() >
           kSigmas * positionSigma(state.pose_covariance).head<2>().maxCoeff() + kMarginM;
  });
  outcome.ends_tracking = results.steps.back().quality == LocalState::Quality::kTracking;
}

void readEvents(const Results& results, const Drive& drive, const SensorFault& fault, FaultOutcome& outcome) {
  for (const Event& event : results.full_events) {
    const double at_s = drive.secondsIn(event.t_ns);
    outcome.log += fmt::format("{:6.1f} {}\n", at_s, event.message);
    const std::optional<SensorId> id = drive.rig.find(event.sensor);
    if (!id || !event.isWarning()) continue;
    if (!fault.strikes(drive.rig[*id])) {
      if (event.message.starts_with(event.sensor + " is excluded")) outcome.wrongly_excluded = event.sensor;
    } else if (!outcome.named_after_s && at_s >= fault.from_s) {
      outcome.named_after_s = at_s - fault.from_s;
    }
  }
}

}  // namespace

FaultScenario::FaultScenario(int seed) : FaultScenario(combinationOf(seed).rig->name, faultOf(seed), seed) {}

FaultScenario::FaultScenario(std::string rig, SensorFault chosen, int seed)
    : rig_name(std::move(rig)), fault(std::move(chosen)) {
  const TestRig& parts = testRigs().at(std::ranges::find(testRigs(), rig_name, &TestRig::name) - testRigs().begin());
  options = trackedVehicle(parts.vehicle, fault.until_s + parts.pace() * 6);
  options.seed = seed;
  options.cameras.count = parts.has("cam0") ? 2 : 0;
  options.cameras.rate_hz = 10;
  options.imu.enabled = parts.has("imu0");
  options.gnss.enabled = parts.has("gnss0");
  options.barometer.enabled = parts.has("baro0");
  options.magnetometer.enabled = parts.has("mag0");
  options.wheel.enabled = parts.has("wheel0");
  options.velocity.enabled = parts.has("vel0");
  options.range.enabled = parts.has("range0");
  options.flow.enabled = parts.has("flow0");
  options.heading.enabled = parts.has("heading0");
  has_odometry = parts.has("odom0");
  has_pose_fix = parts.has("fix0");
}

int FaultScenario::combinations() { return static_cast<int>(allCombinations().size()); }

std::string FaultScenario::describe() const {
  return fmt::format("{}: {} is {} ({:.2f}{}) from {:.1f} to {:.1f} s", rig_name, fault.sensor,
                     SensorFault::kKindNames.at(static_cast<std::size_t>(fault.kind)), fault.size,
                     fault.is_angular ? ", angular" : "", fault.from_s, fault.until_s);
}

FaultOutcome run(const FaultScenario& scenario) {
  Drive drive = soundDrive(scenario);
  scenario.fault.applyTo(drive);
  const Results results = replayDrive(drive);
  FaultOutcome outcome;
  measurePoses(results, scenario.options, outcome);
  readEvents(results, drive, scenario.fault, outcome);
  return outcome;
}

}  // namespace reckon
