#include <algorithm>
#include <cstdlib>
#include <map>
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

/// What the cameras give while one of them repeats what it saw in `held`.
FrameTracks withStuckView(const FrameTracks& live, const FrameTracks& held, std::size_t view) {
  std::map<TrackId, Track> tracks;
  for (const bool is_held : {false, true}) {
    const std::size_t camera = is_held ? view : 1 - view;
    for (const Track& track : (is_held ? held : live).tracks) {
      if (const Sighting* seen = track.in(static_cast<int>(camera))) {
        std::vector<Sighting>& sightings = tracks.try_emplace(track.id, Track{track.id}).first->second.sightings;
        sightings.insert(camera == 0 ? sightings.begin() : sightings.end(), *seen);
      }
    }
  }
  FrameTracks frame{live.t_ns};
  for (const auto& [id, track] : tracks) frame.tracks.push_back(track);
  return frame;
}

/// Makes a sensor repeat one reading under fresh stamps, which is `held` if that is given.
void freeze(Drive& drive, const std::string& name, double from_s, double until_s, std::optional<Reading> held) {
  const bool is_camera = name.starts_with("cam");
  for (Measurement& measurement : drive.measurements) {
    const TimeNs t_ns = measurement.time();
    const double at_s = drive.secondsIn(t_ns);
    if (measurement.sensor != drive.id(is_camera ? "cam0" : name) || at_s < from_s || at_s >= until_s) continue;
    if (!held) held = measurement.reading;
    measurement.reading = is_camera ? withStuckView(std::get<FrameTracks>(measurement.reading),
                                                    std::get<FrameTracks>(*held), name == "cam0" ? 0 : 1)
                                    : *held;
    measurement.setTime(t_ns);
  }
}

/// For how long a pose was `tracking` and wrong by over five sigmas and a margin: in `odom` by the distance moved in
/// two seconds, and in `map` horizontally.
double misleadingS(const Results& results, const SimulatorOptions& options) {
  constexpr double kMarginM = 0.1;
  constexpr double kMarginShare = 0.03;
  const Simulator simulator(options);
  const auto truth = [&](TimeNs t_ns) -> Vector3 { return simulator.truth(t_ns).T_world_body.translation; };
  const auto tracks = [](const auto& state) { return state.quality == LocalState::Quality::kTracking; };
  double steps = 0;
  for (const LocalState& step : results.steps) {
    const LocalState& before =
        *std::ranges::lower_bound(results.steps, step.t_ns - 2 * kSecondNs, {}, &LocalState::t_ns);
    if (!tracks(step) || !tracks(before) || step.reset_counter != before.reset_counter) continue;
    const double truly_m = (truth(step.t_ns) - truth(before.t_ns)).norm();
    const double error_m = std::abs((step.T_odom_body.translation - before.T_odom_body.translation).norm() - truly_m);
    if (error_m > 5 * positionSigma(step.pose_covariance).norm() + kMarginM + kMarginShare * truly_m) ++steps;
  }
  const MapFrame world({options.latitude_deg, options.longitude_deg, options.height_m});
  for (const GlobalState& state : results.global_steps) {
    const double error_m = (world.toMap(state.position.value()) - truth(state.t_ns)).head<2>().norm();
    if (tracks(state) && error_m > 5 * positionSigma(state.pose_covariance).head<2>().maxCoeff() + kMarginM) ++steps;
  }
  return steps / options.cameras.rate_hz;
}

/// The seeds go through every sensor of each vehicle, and then through wheels that read zero, as on a trailer.
void expectNotToMislead(int seed) {
  using enum SimulatorOptions::Vehicle;
  constexpr std::array kFaulty{"cam0", "cam1", "imu0", "gnss0", "baro0", "mag0", "wheel0", "wheel0"};
  const std::size_t fault = seed % kFaulty.size();
  const std::string name = kFaulty.at(fault);
  const auto vehicle = std::array{kCar, kRobot, kFlight}.at(seed % 3);
  SimulatorOptions options = trackedVehicle(vehicle == kFlight && name == "wheel0" ? kCar : vehicle, 14);
  options.seed = seed;
  options.cameras.rate_hz = 10;
  Drive drive = simulateDrive(options);
  std::mt19937 random(seed);
  const double from_s = 4 + static_cast<double>(random() % 200) / 100;
  const double until_s = from_s + 2 + static_cast<double>(random() % 400) / 100;
  const bool is_carried = fault + 1 == kFaulty.size();
  freeze(drive, name, from_s, until_s, is_carried ? std::optional<Reading>(WheelSample{}) : std::nullopt);
  const Results results = replayDrive(drive);
  SCOPED_TRACE(fmt::format("seed {}: {} is {} from {:.2f} to {:.2f} s\n{}", seed, name, is_carried ? "zero" : "stuck",
                           from_s, until_s, fmt::join(results.events, "\n")));

  EXPECT_LE(misleadingS(results, options), 1);
  EXPECT_EQ(results.steps.back().quality, LocalState::Quality::kTracking);
  for (const std::string& event : results.events) {
    EXPECT_TRUE(event.find(" is excluded") == std::string::npos || event.starts_with(name)) << event;
  }
}

TEST(StuckSensors, MisleadForAtMostASecondAndNoOtherIsExcluded) {
  if (const char* seed = std::getenv("RECKON_FAULT_SEED")) return expectNotToMislead(std::stoi(seed));
  const int scenarios = std::getenv("RECKON_LONG_TESTS") != nullptr ? 1000 : 24;
  for (int seed = 1; seed <= scenarios; ++seed) expectNotToMislead(seed);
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
