#include "estimator/integrity_monitor/integrity_monitor.h"

#include <algorithm>
#include <functional>
#include <random>

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "drivers/simulator/simulator.h"
#include "estimator/core/units.h"
#include "estimator/geodesy/atmosphere.h"

namespace reckon {
namespace {

using testing::IsEmpty;
using testing::StartsWith;

/// A quantity by the time in seconds.
using Course = std::function<double(double)>;

Course steady(double rate) {
  return [rate](double t_s) { return rate * t_s; };
}

Course frozen(const Course& course, double from_s, double until_s = INFINITY) {
  return [=](double t_s) { return course(t_s >= from_s && t_s < until_s ? from_s : t_s); };
}

/// The distance of a vehicle that brakes evenly from `speed`, and stands from `stop_s`.
Course brakingTo(double stop_s, double speed) {
  return [=](double t_s) { return speed * (stop_s - square(std::max(stop_s - t_s, 0.0)) / stop_s) / 2; };
}

double rateOf(const Course& course, double t_s) { return (course(t_s + 1e-3) - course(t_s)) / 1e-3; }

class Integrity : public testing::Test, private Reporter {
 protected:
  void add(const std::string& name, const SensorSpec& spec, int rate_hz, std::function<Reading(double)> read) {
    monitor_.admit(sources_.size(), {name, spec});
    sources_.push_back({kSecondNs / rate_hz, std::move(read)});
  }

  void addWheels(const Course& distance, const Course& yaw = steady(0)) {
    add("wheel0", WheelSpec{}, 50, [=](double t_s) { return WheelSample{0, rateOf(distance, t_s), rateOf(yaw, t_s)}; });
  }

  void addFixes(const Course& north, double noise_m, int rate_hz = 5) {
    add("gnss0", GnssSpec{}, rate_hz, [=, this](double t_s) {
      return GnssFix{.latitude_deg = 47 + (north(t_s) + noise(noise_m)) / 111'200, .longitude_deg = 8};
    });
  }

  void addHeights(const Course& of_receiver, const Course& of_barometer) {
    add("gnss0", GnssSpec{}, 5,
        [=, this](double t_s) { return GnssFix{0, 47, 8, of_receiver(t_s) + noise(0.2), 2, 4}; });
    add("baro0", BarometerSpec{}, 10, [=, this](double t_s) {
      return BarometerSample{0, atmosphere::pressurePa(of_barometer(t_s) + noise(0.2))};
    });
  }

  void addOdometry(const Course& distance, double noise_m = 0) {
    add("odom0", OdometrySpec{}, 10, [=, this](double t_s) {
      return OdometrySample{0, {.translation = {distance(t_s) + noise(noise_m), 0, 0}}};
    });
  }

  void addImu(const Course& yaw_rate) {
    add("imu0", ImuSpec{}, 200, [=](double t_s) { return ImuSample{0, {0, 0, yaw_rate(t_s)}, {0, 0, kGravity}}; });
  }

  /// `vibration` gives the share of a vehicle's usual shaking that it reads.
  void addShakenImu(const Course& vibration) {
    add("imu0", ImuSpec{}, 200, [=, this](double t_s) {
      const auto shaking = [&](double sigma) { return Vector3(Vector3::NullaryExpr([&] { return noise(sigma); })); };
      return ImuSample{0, shaking(0.01 * vibration(t_s)), kGravity * Vector3::UnitZ() + shaking(0.3 * vibration(t_s))};
    });
  }

  /// It looks at a patterned wall, of which a metre fills 100 pixels.
  void addCamera(const std::string& name, const Course& distance, double noise_levels) {
    add(name, CameraSpec{}, 20, [=, this](double t_s) {
      const double shift_px = 100 * distance(t_s);
      cv::Mat_<std::uint8_t> pixels(48, 64);
      for (int y = 0; y < pixels.rows; ++y) {
        for (int x = 0; x < pixels.cols; ++x) {
          const double grey = 128 + 50 * std::sin((x + shift_px) / 7 + y / 5.0) + 40 * std::sin((x + shift_px) / 3);
          pixels(y, x) = cv::saturate_cast<std::uint8_t>(grey + noise(noise_levels));
        }
      }
      return Image{0, pixels};
    });
  }

  double noise(double sigma) { return sigma * std::normal_distribution()(random_); }
  /// Noise that is the same whenever it is asked for at one time.
  static double noiseAt(double t_s) { return std::sin(1e7 * t_s * t_s); }

  void run(double duration_s) {
    for (TimeNs t_ns = 0; t_ns < fromSeconds(duration_s); t_ns += 5 * kMillisecondNs) {
      for (std::size_t id = 0; id < sources_.size(); ++id) {
        if (t_ns % sources_[id].period_ns != 0) continue;
        Measurement measurement{static_cast<SensorId>(id), sources_[id].read(toSeconds(t_ns))};
        measurement.setTime(t_ns);
        monitor_.add(measurement.sensor, measurement.reading);
      }
    }
  }

  void expectEvent(std::size_t index, Event::Kind kind, const std::string& name, double from_s, double until_s) const {
    ASSERT_LT(index, events_.size());
    const Event& event = events_[index];
    EXPECT_EQ(event.kind, kind) << event.message;
    EXPECT_EQ(event.sensor, name);
    EXPECT_THAT(event.message, StartsWith(name));
    EXPECT_GE(event.t_ns, fromSeconds(from_s)) << event.message;
    EXPECT_LE(event.t_ns, fromSeconds(until_s)) << event.message;
  }

  void expectOnlyExclusion(const std::string& name, double from_s, double until_s) const {
    EXPECT_EQ(events_.size(), 1);
    expectEvent(0, Event::Kind::kSensorLost, name, from_s, until_s);
  }

  void expectNoAlarm() const {
    for (const Event& event : events_) ADD_FAILURE() << toSeconds(event.t_ns) << " s: " << event.message;
    EXPECT_THAT(monitor_.excluded(), IsEmpty());
  }

  std::vector<Event> events_;
  IntegrityMonitor monitor_{*this};

 private:
  struct Source {
    TimeNs period_ns;
    std::function<Reading(double)> read;
  };

  void event(const Event& event) override { events_.push_back(event); }

  std::vector<Source> sources_;
  std::mt19937 random_{1};
};

TEST_F(Integrity, AnImuThatRepeatsItselfIsExcludedQuicklyAndTakenBack) {
  addImu(frozen([](double t_s) { return 0.01 * noiseAt(t_s); }, 2, 4));
  run(6);
  EXPECT_EQ(events_.size(), 2);
  expectEvent(0, Event::Kind::kSensorLost, "imu0", 2, 2.3);
  expectEvent(1, Event::Kind::kSensorBack, "imu0", 4, 4.3);
}

TEST_F(Integrity, AnImuThatIsStuckUnderNoiseMissesATurn) {
  addImu([this](double /*t_s*/) { return noise(0.002); });
  addWheels(steady(10), [](double t_s) { return 0.3 * std::max(t_s - 5, 0.0); });
  addFixes(steady(10), 0.3);
  run(10);
  expectOnlyExclusion("imu0", 5, 8);
}

TEST_F(Integrity, AnImuThatGoesQuietWhileTheVehicleDrivesOnIsExcluded) {
  addShakenImu([](double t_s) { return t_s < 5 ? 1 : 0.01; });
  addWheels(steady(10));
  run(10);
  expectOnlyExclusion("imu0", 5, 6);
}

TEST_F(Integrity, AnImuThatGoesQuietAsTheEngineStopsIsNoFault) {
  addShakenImu([](double t_s) { return t_s < 5 ? 1 : 0.01; });
  addWheels(brakingTo(5, 4));
  run(10);
  expectNoAlarm();
}

TEST_F(Integrity, TheFirstRepeatedImageIsLeftOut) {
  addCamera("cam0", frozen(steady(0.5), 2), 0);
  addCamera("cam1", steady(0.5), 0);
  run(2.06);
  EXPECT_EQ(monitor_.refusal(0), "stuck");
  EXPECT_EQ(monitor_.refusal(1), "");
}

TEST_F(Integrity, ACameraThatIsStuckUnderNoiseIsExcludedQuickly) {
  addCamera("cam0", frozen(steady(0.5), 2), 3);
  addCamera("cam1", steady(0.5), 3);
  run(6);
  expectOnlyExclusion("cam0", 2, 2.3);
}

TEST_F(Integrity, ACameraThatFrozeAtRestIsFoundOnceTheVehicleMoves) {
  addCamera("cam0", steady(0), 2);
  addOdometry([](double t_s) { return 3 * std::max(t_s - 3, 0.0); });
  run(8);
  expectOnlyExclusion("cam0", 3, 6);
}

TEST_F(Integrity, TracksThatRepeatAreAStuckCamera) {
  add("cam0", CameraSpec{}, 20, [distance = frozen(steady(50), 2)](double t_s) {
    FrameTracks frame;
    for (TrackId id = 0; id < 20; ++id)
      frame.tracks.push_back({id, {Sighting{0, Vector2::Constant(distance(t_s)), {}}}});
    return frame;
  });
  run(4);
  expectOnlyExclusion("cam0", 2, 2.3);
}

TEST_F(Integrity, AReceiverThatRepeatsItsFixStaysExcludedWhenTheVehicleStops) {
  addWheels(frozen(steady(8), 15));
  addFixes(frozen(steady(8), 10), 0, 1);
  run(60);
  expectOnlyExclusion("gnss0", 10, 13);
}

TEST_F(Integrity, AReceiverThatFrozeAtRestIsFoundWhenTheImuMovesOff) {
  add("imu0", ImuSpec{}, 200, [this](double t_s) {
    const double rocking = 0.5 * std::sin(2 * kPi * t_s);
    return ImuSample{0, {0.05, noise(0.01), 0}, {(t_s > 30 ? 1.5 : rocking) + noise(0.3), 0, kGravity}};
  });
  addFixes(steady(0), 0);
  run(40);
  expectOnlyExclusion("gnss0", 30, 32);
}

TEST_F(Integrity, AReceiverThatIsStuckUnderNoiseIsExcludedAndTakenBack) {
  addWheels(steady(8));
  addFixes(frozen(steady(8), 10, 20), 0.1);
  run(30);
  EXPECT_EQ(events_.size(), 2);
  expectEvent(0, Event::Kind::kSensorLost, "gnss0", 10, 13);
  expectEvent(1, Event::Kind::kSensorBack, "gnss0", 20, 22);
}

TEST_F(Integrity, OdometryThatIsStuckUnderNoiseIsOutweighedByTheFixes) {
  addOdometry(frozen(steady(10), 10), 0.005);
  addFixes(steady(10), 0.3);
  run(20);
  expectOnlyExclusion("odom0", 10, 13);
}

TEST_F(Integrity, TheWheelsAreExcludedOnAFerryAndTakenBackInPort) {
  addWheels(steady(0));
  addFixes([](double t_s) { return 3 * std::clamp(t_s - 10, 0.0, 50.0); }, 0.2);
  run(100);
  EXPECT_EQ(events_.size(), 2);
  expectEvent(0, Event::Kind::kSensorLost, "wheel0", 10, 20);
  expectEvent(1, Event::Kind::kSensorBack, "wheel0", 60, 80);
}

TEST_F(Integrity, ATypeThatTheMonitorDoesNotNameIsJudgedByItsFields) {
  addWheels(steady(5));
  add("mag0", MagnetometerSpec{}, 10, [field = frozen(noiseAt, 10)](double t_s) {
    return MagnetometerSample{0, {20 + field(t_s), 0, -40}};
  });
  run(20);
  expectOnlyExclusion("mag0", 10, 13);
}

TEST_F(Integrity, AHeightThatStepsAwayFromTheBarometersIsLeftOutUntilItStepsBack) {
  addHeights([](double t_s) { return 2 * t_s + (t_s > 10 && t_s < 20 ? 6 : 0); }, steady(2));
  run(30);
  EXPECT_EQ(events_.size(), 2);
  expectEvent(0, Event::Kind::kWarning, "gnss0", 10, 10.3);
  expectEvent(1, Event::Kind::kNotice, "gnss0", 20, 20.3);
}

TEST_F(Integrity, AStepOfTheBarometerIsNotBlamedOnTheReceiver) {
  addHeights(steady(2), [](double t_s) { return 2 * t_s + (t_s > 10 ? 6 : 0); });
  run(20);
  expectNoAlarm();
}

TEST_F(Integrity, FixesThatDriftAreShownByTheStops) {
  const Course stop_and_go = [](double t_s) { return 5 * t_s + 25 * std::sin(t_s / 5); };
  addWheels(stop_and_go);
  addFixes([=](double t_s) { return stop_and_go(t_s) + 0.5 * t_s; }, 0.3);
  run(130);
  EXPECT_EQ(events_.size(), 1);
  expectEvent(0, Event::Kind::kWarning, "gnss0", 60, 65);
}

TEST_F(Integrity, WheelsWithAWrongScaleAndBiasAreNoDriftOfTheFixes) {
  const Course stop_and_go = [](double t_s) { return 5 * t_s + 25 * std::sin(t_s / 5); };
  addWheels([=](double t_s) { return 1.1 * stop_and_go(t_s); }, steady(0.01));
  addFixes(stop_and_go, 0.3);
  run(300);
  expectNoAlarm();
}

TEST_F(Integrity, ANoiseFreeVehicleThatStopsIsNoFault) {
  const Course distance = brakingTo(5, 4);
  addWheels(distance);
  addOdometry(distance);
  addFixes(distance, 0);
  addImu([](double t_s) { return 0.01 * std::max(3 - t_s, 0.0); });
  addCamera("cam0", distance, 0);
  run(25);
  expectNoAlarm();
}

TEST_F(Integrity, ANoiseFreeRobotThatRunsIntoAWallIsNoFault) {
  addWheels(frozen(steady(0.5), 3));
  addCamera("cam0", frozen(steady(0.5), 3), 0);
  run(6);
  expectNoAlarm();
}

TEST_F(Integrity, SteadyDrivingWithConstantReadingsIsNoFault) {
  addWheels(steady(20), steady(0.02));
  addImu([](double /*t_s*/) { return 0.02; });
  addFixes(steady(20), 0.3);
  add("baro0", BarometerSpec{}, 10, [](double /*t_s*/) { return BarometerSample{0, 1e5}; });
  run(40);
  expectNoAlarm();
}

TEST_F(Integrity, ACoarselyQuantisedImuThatComesToRestIsNoFault) {
  addImu([this](double t_s) { return 0.01 * std::round(noise(5 * std::max(3 - t_s, 0.0))); });
  run(10);
  expectNoAlarm();
}

TEST_F(Integrity, AReceiverThatHoldsItsPositionAtRestIsNoFault) {
  const Course distance = brakingTo(10, 10);
  addWheels(distance);
  addFixes(frozen([=](double t_s) { return distance(t_s) + 0.3 * noiseAt(t_s); }, 9.4), 0);
  run(40);
  expectNoAlarm();
}

TEST_F(Integrity, AReceiverThatSendsEachFixTenTimesIsNoFault) {
  addWheels(steady(25));
  addFixes([](double t_s) { return 25 * std::floor(t_s); }, 0, 10);
  run(20);
  expectNoAlarm();
}

TEST_F(Integrity, AParkedReceiverThatWandersOrJumpsDoesNotOutweighTheWheels) {
  addWheels(steady(0));
  addFixes([](double t_s) { return 10 * std::sin(2 * kPi * t_s / 90) + (t_s > 110 && t_s < 115 ? 60 : 0); }, 0.1);
  run(180);
  expectNoAlarm();
}

TEST_F(Integrity, WheelsThatSpinInMudDoNotOutweighALiveReceiverOrCamera) {
  addWheels(steady(3));
  addFixes(brakingTo(5, 3), 0.1);
  addCamera("cam0", brakingTo(5, 3), 2);
  run(25);
  expectNoAlarm();
}

TEST_F(Integrity, TrafficBeforeOneCameraOfAParkedVehicleIsNoFault) {
  addCamera("cam0", steady(0), 2);
  addCamera(
      "cam1", [](double t_s) { return std::max(t_s - 2, 0.0); }, 2);
  run(8);
  expectNoAlarm();
}

TEST_F(Integrity, AHoverIsNoFault) {
  const Course sway = [](double t_s) { return 0.05 * std::sin(t_s); };
  addImu([this](double /*t_s*/) { return noise(0.05); });
  addOdometry(sway);
  addFixes(sway, 0.5);
  addCamera("cam0", sway, 2);
  run(20);
  expectNoAlarm();
}

void expectEverySampleToPass(const SimulatorOptions& options, const Motion& motion) {
  Simulator simulator(options, motion);
  const Rig& rig = simulator.rig();
  Reporter nobody;
  IntegrityMonitor monitor(nobody);
  for (std::size_t id = 0; id < rig.sensors.size(); ++id) monitor.admit(id, rig[id]);
  while (const std::optional<Measurement> sample = simulator.next(nobody)) {
    monitor.add(sample->sensor, sample->reading);
    ASSERT_EQ(monitor.refusal(sample->sensor), "")
        << rig[sample->sensor].name << " at " << toSeconds(sample->time() - simulator.startTime());
  }
}

TEST(IntegrityOnTheSimulator, NoSampleOfASoundVehicleIsLeftOutWithOrWithoutNoise) {
  using enum SimulatorOptions::Vehicle;
  for (const auto& [vehicle, motion] :
       {std::pair(kRobot, motion::robot()), {kFlight, motion::flight()}, {kCar, motion::car()}}) {
    for (const bool noise : {false, true}) {
      SCOPED_TRACE(fmt::format("vehicle {}, noise {}", static_cast<int>(vehicle), noise));
      SimulatorOptions options{.vehicle = vehicle, .noise = noise, .duration_s = 60};
      options.cameras.output = SimulatedCameraOptions::Output::kTracks;
      options.cameras.tracks = 40;
      options.wheel.enabled = vehicle != kFlight;
      options.velocity.enabled = options.range.enabled = options.flow.enabled = options.heading.enabled = true;
      expectEverySampleToPass(options, motion::withStop(motion, 20, 45));
    }
  }
}

}  // namespace
}  // namespace reckon
