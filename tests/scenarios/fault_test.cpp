#include <algorithm>
#include <cstdlib>
#include <random>

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "drivers/simulator/simulator.h"
#include "estimator/sensors/sample_checks.h"
#include "tests/daemon/pipeline_run.h"

// Seeded mixtures of faults. RECKON_LONG_TESTS=1 runs a thousand, and RECKON_FAULT_SEED=N the one that failed.

namespace reckon {
namespace {

constexpr double kFirstFaultS = 0.2;
constexpr double kLastFaultS = 4;
constexpr double kScenarioS = 9;

/// Spoils a drive by chance, and keeps an account of how.
class FaultMixer {
 public:
  FaultMixer(Drive& drive, int seed) : drive_(drive), random_(seed) {}

  void mix() {
    // In this order, since the later ones leave the samples unsorted.
    if (happens(0.5)) swapSensors();
    while (happens(0.5)) dropOut();
    while (happens(0.4)) addOutliers();
    if (happens(0.4)) delay();
    if (happens(0.3)) duplicate();
    if (happens(0.4)) jumpClock();
  }

  std::string account() const { return fmt::format("{}", fmt::join(account_, "; ")); }
  /// What the stamps at the end have gained.
  TimeNs jump() const { return jump_ns_; }

 private:
  /// One sensor, for a while.
  struct Spell {
    const std::string& name;
    double from_s;
    double until_s;
  };

  double between(double low, double high) { return low + (high - low) * (random_() % 10'000) / 10'000; }
  bool happens(double probability) { return between(0, 1) < probability; }

  Spell spell(std::string_view fault) {
    const std::string& name = drive_.rig.sensors[random_() % drive_.rig.sensors.size()].name;
    const double from_s = between(kFirstFaultS, kLastFaultS);
    const Spell chosen{name, from_s, between(from_s, kLastFaultS)};
    account_.push_back(fmt::format("{} of {} from {:.2f} to {:.2f} s", fault, name, from_s, chosen.until_s));
    return chosen;
  }

  bool covers(const Spell& chosen, const Measurement& measurement) const {
    const double at_s = drive_.secondsIn(measurement.time());
    return drive_.rig[measurement.sensor].name == chosen.name && at_s >= chosen.from_s && at_s < chosen.until_s;
  }

  void swapSensors() {
    Rig rig = drive_.rig;
    for (double at_s = between(kFirstFaultS, kLastFaultS); at_s < kLastFaultS; at_s += between(0, 1.5)) {
      Sensor& sensor = rig.sensors[random_() % rig.sensors.size()];
      sensor.state = sensor.isEnabled() ? Sensor::State::kDisabled : Sensor::State::kEnabled;
      const bool reset = happens(0.1);
      drive_.changes.push_back({at_s, {.rig = rig, .reset = reset}});
      account_.push_back(fmt::format("swap of {}{} at {:.2f} s", sensor.name, reset ? " and a reset" : "", at_s));
    }
    drive_.changes.push_back({kLastFaultS, {.rig = drive_.rig}});
  }

  void dropOut() {
    const Spell chosen = spell("silence");
    drive_.silence(chosen.name, chosen.from_s, chosen.until_s);
  }

  void addOutliers() {
    const Spell chosen = spell("outliers");
    for (Measurement& measurement : drive_.measurements) {
      if (covers(chosen, measurement)) spoil(measurement.reading);
    }
  }

  void spoil(Reading& reading) {
    const double error = happens(0.1) ? NAN : between(-1, 1);
    if (auto* frame = std::get_if<FrameTracks>(&reading)) {
      for (Track& track : frame->tracks) track.id += happens(0.05) ? 1 : 0;  // It slips on to its neighbour.
      frame->tracks.erase(std::ranges::unique(frame->tracks, {}, &Track::id).begin(), frame->tracks.end());
    } else if (auto* imu = std::get_if<ImuSample>(&reading)) {
      if (happens(0.02)) imu->accel.x() += 30 * error;
      if (happens(0.02)) imu->gyro.z() += 3 * error;
    } else if (auto* fix = std::get_if<GnssFix>(&reading)) {
      if (happens(0.3)) fix->latitude_deg += 0.01 * error;
    } else if (auto* wheel = std::get_if<WheelSample>(&reading)) {
      if (happens(0.05)) wheel->speed += 5 * error;
    } else if (auto* air = std::get_if<BarometerSample>(&reading)) {
      air->pressure_pa += 1000 * error;
    } else if (auto* field = std::get_if<MagnetometerSample>(&reading)) {
      field->field_ut.x() += 50 * error;
    }
  }

  void delay() {
    const double latency_s = between(0, 1);
    const Spell chosen = spell(fmt::format("a delay of {:.2f} s", latency_s));
    drive_.delay(chosen.name, latency_s, chosen.from_s, chosen.until_s);
  }

  void duplicate() {
    const Spell chosen = spell("duplicates");
    for (const Measurement& measurement : std::exchange(drive_.measurements, {})) {
      drive_.measurements.insert(drive_.measurements.end(), covers(chosen, measurement) ? 2 : 1, measurement);
    }
  }

  /// Of one sensor for a while, or of all for good.
  void jumpClock() {
    const double jump_s = std::array{-86'400, -5, 5, 86'400}[random_() % 4];
    const bool is_common = happens(0.5);
    const Spell chosen = spell(fmt::format("a jump by {} s{}", jump_s, is_common ? ", for all and for good," : ""));
    bool has_begun = false;
    for (Measurement& measurement : drive_.measurements) {
      has_begun = has_begun || drive_.secondsIn(measurement.time()) >= chosen.from_s;
      if (is_common ? has_begun : covers(chosen, measurement)) {
        measurement.setTime(measurement.time() + fromSeconds(jump_s));
      }
    }
    if (!is_common) return;
    jump_ns_ = fromSeconds(jump_s);
    for (auto& [at_s, change] : drive_.changes) at_s += at_s >= chosen.from_s ? jump_s : 0;
  }

  Drive& drive_;
  std::mt19937 random_;
  std::vector<std::string> account_;
  TimeNs jump_ns_ = 0;
};

/// A step may depart from the last velocity by a correction, that velocity's stated sigma, and the acceleration.
void expectSoundSteps(const std::vector<LocalState>& steps) {
  constexpr double kLargestCorrectionM = 0.25;
  constexpr double kLargestAcceleration = 10;  // m/s²
  const LocalState* last = nullptr;
  for (const LocalState& step : steps) {
    ASSERT_TRUE(step.T_odom_body.isFinite() && step.velocity_odom.allFinite() && step.pose_covariance.allFinite());
    if (step.quality == LocalState::Quality::kAttitudeOnly) continue;
    if (last != nullptr && last->reset_counter == step.reset_counter) {
      const double dt_s = toSeconds(step.t_ns - last->t_ns);
      const Vector3 moved = step.T_odom_body.translation - last->T_odom_body.translation;
      const double speed_sigma = std::sqrt(last->velocity_covariance.trace());
      ASSERT_LT((moved - dt_s * last->velocity_odom).norm(),
                kLargestCorrectionM + speed_sigma * dt_s + 0.5 * kLargestAcceleration * dt_s * dt_s)
          << "at " << formatSeconds(step.t_ns);
    }
    last = &step;
  }
}

void expectToHold(int seed) {
  using enum SimulatorOptions::Vehicle;
  SimulatorOptions options = trackedVehicle(seed % 2 == 0 ? kRobot : kFlight, kScenarioS);
  options.seed = seed;
  options.cameras.rate_hz = 10;
  Drive drive = simulateDrive(options);
  FaultMixer mixer(drive, seed);
  mixer.mix();
  const Results results = replayDrive(drive);
  SCOPED_TRACE(fmt::format("seed {}: {}\n{}", seed, mixer.account(), fmt::join(results.events, "\n")));

  expectSoundSteps(results.steps);
  EXPECT_TRUE(std::ranges::is_sorted(results.steps, std::less_equal<>(), &LocalState::t_ns));
  EXPECT_TRUE(std::ranges::is_sorted(results.steps, {}, &LocalState::reset_counter));
  for (const GlobalState& state : results.global_steps) ASSERT_TRUE(state.T_map_body.isFinite());

  ASSERT_GT(results.steps.size(), 10);
  std::vector<LocalState> last_second(results.steps.end() - 10, results.steps.end());
  for (LocalState& step : last_second) {
    step.t_ns -= mixer.jump() + results.health.clock_shift_ns;
    ASSERT_EQ(step.quality, LocalState::Quality::kTracking);
  }
  EXPECT_NEAR(drive.secondsIn(last_second.back().t_ns), kScenarioS, 0.2);
  EXPECT_LT(continuityOf(last_second, options).largest_step_m, 0.05);
  ASSERT_FALSE(results.global_steps.empty());
  EXPECT_EQ(results.global_steps.back().t_ns, results.steps.back().t_ns);
}

TEST(MixedFaults, OutputStaysFiniteOrderedAndContinuousAndTheEstimateRecovers) {
  if (const char* seed = std::getenv("RECKON_FAULT_SEED")) return expectToHold(std::stoi(seed));
  const int scenarios = std::getenv("RECKON_LONG_TESTS") != nullptr ? 1000 : 30;
  for (int seed = 1; seed <= scenarios; ++seed) expectToHold(seed);
}

TEST(MixedFaults, AGlobalSensorThatReturnsDuringAResetIsTakenIn) { expectToHold(265); }

TEST(MixedFaults, OneClockThatIsBelievedWronglyLocksNoSensorOut) {
  expectToHold(235);
  expectToHold(277);
}

}  // namespace
}  // namespace reckon
