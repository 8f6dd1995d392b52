#include <algorithm>
#include <map>
#include <random>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "estimator/core/units.h"
#include "estimator/geometry/so3.h"
#include "tests/scenarios/window_run.h"

namespace reckon {
namespace {

/// Puts the flat side of a vehicle in front of the cameras. It hides the tracks behind it and has tracks of its own.
class Lorry {
 public:
  /// Where the middle of that side is in the first camera; nothing while there is no lorry.
  using Path = std::function<std::optional<Vector3>(double t_s)>;

  Lorry(Rig rig, const Vector2& size_m, int points, Path path)
      : rig_(std::move(rig)), half_size_m_(size_m / 2), path_(std::move(path)) {
    std::uniform_real_distribution<double> share(-1, 1);
    for (int i = 0; i < points; ++i) {
      points_.push_back({half_size_m_.x() * share(random_), half_size_m_.y() * share(random_), 0});
    }
  }

  bool operator()(double t_s, Measurement& measurement) {
    auto* frame = std::get_if<FrameTracks>(&measurement.reading);
    if (frame == nullptr) return true;
    if (const std::optional<Vector3> middle = path_(t_s)) {
      std::erase_if(frame->tracks, [&](const Track& track) {
        const Vector3& ray = track.in(0)->bearing;
        return ((middle->z() / ray.z() * ray - *middle).head<2>().array().abs() < half_size_m_.array()).all();
      });
      for (std::size_t i = 0; i < points_.size(); ++i) {
        if (const Track track = see(kFirstOwnId + i, *middle + points_[i]); track.in(0) != nullptr) {
          frame->tracks.push_back(track);
        }
      }
    }
    renumber(frame->tracks);
    return true;
  }

 private:
  static constexpr TrackId kFirstOwnId = TrackId{1} << 40;

  Track see(TrackId id, const Vector3& in_first) {
    std::normal_distribution<double> noise(0, SimulatedCameraOptions().sigma_px);
    Track track{id};
    for (const SensorId camera : rig_.all<CameraSpec>()) {
      const CameraModel& model = rig_.spec<CameraSpec>(camera).model;
      const Vector3 point = rig_[camera].T_body_sensor.inverse() * rig_[0].T_body_sensor * in_first;
      std::optional<Vector2> pixel = model.project(point);
      if (!pixel || !model.contains(*pixel, 3)) continue;
      *pixel += Vector2{noise(random_), noise(random_)};
      if (const auto bearing = model.unproject(*pixel)) track.sightings.push_back({camera, *pixel, *bearing});
    }
    return track;
  }

  /// A point that comes back into view is a new track.
  void renumber(std::vector<Track>& tracks) {
    std::map<TrackId, TrackId> in_view;
    for (Track& track : tracks) {
      const TrackId point = track.id;
      in_view[point] = track.id = ids_.contains(point) ? ids_[point] : next_id_++;
    }
    ids_ = std::move(in_view);
    std::sort(tracks.begin(), tracks.end(), [](const Track& a, const Track& b) { return a.id < b.id; });
  }

  Rig rig_;
  Vector2 half_size_m_;
  Path path_;
  std::mt19937 random_{7};
  std::vector<Vector3> points_;
  std::map<TrackId, TrackId> ids_;
  TrackId next_id_ = 0;
};

/// An idling engine: 0.1 mm and 0.01° at 27 Hz, which is 0.3 g and 1.7°/s.
Motion shaken(const Motion& smooth) {
  return [smooth](double t_s) {
    constexpr double kRate = 2 * kPi * 27.3;
    const Vector3 shift = 1e-4 * Vector3(0.3, 0.4, 0.87);
    const Vector3 turn = toRadians(0.01) * Vector3(0.8, 0.6, 0);
    const double sine = std::sin(kRate * t_s);
    const double cosine = std::cos(kRate * t_s);
    MotionState state = smooth(t_s);
    state.T_world_body.translation += sine * shift;
    state.T_world_body.rotation *= so3::exp(sine * turn);
    state.velocity += kRate * cosine * shift;
    state.acceleration -= kRate * kRate * sine * shift;
    state.angular_rate = so3::exp(-sine * turn) * state.angular_rate + kRate * cosine * turn;
    return state;
  };
}

constexpr double kStopS = 7;

std::size_t indexAt(const WindowRun& run, double t_s) { return std::lround((t_s - run.start_s) * 20); }

/// Checks that the pose keeps to 2 cm and 0.1° from just after the stop until `until_s`.
void expectHeld(const WindowRun& run, double until_s) {
  const std::size_t first = indexAt(run, kStopS + 0.5);
  double worst_m = 0;
  double worst_deg = 0;
  for (std::size_t i = first; i < indexAt(run, until_s); ++i) {
    const Vector6 change = run.states.at(i).T_odom_body.minus(run.states[first].T_odom_body);
    worst_m = std::max(worst_m, change.head<3>().norm());
    worst_deg = std::max(worst_deg, toDegrees(change.tail<3>().norm()));
  }
  testing::Test::RecordProperty("moved", std::to_string(1e3 * worst_m) + " mm, " + std::to_string(worst_deg) + " deg");
  EXPECT_LT(worst_m, 0.02);
  EXPECT_LT(worst_deg, 0.1);
  EXPECT_EQ(run.states.back().reset_counter, 0);
}

TEST_P(EachWindowMode, S3StandsWithTheEngineRunningWhileTrafficPassesAndDrivesOff) {
  const auto stand = [](double until_s) {
    const SimulatorOptions sensors = windowSensors(GetParam(), until_s + 5);
    const Lorry vans(simulatedRig(sensors), {5, 2}, 40, [=](double t_s) -> std::optional<Vector3> {
      if (t_s < kStopS || t_s > until_s) return std::nullopt;
      return Vector3(5 * std::fmod(t_s - kStopS, 6) - 15, 0.3, 6);
    });
    return WindowRun(Simulator(sensors, shaken(motion::withStop(motion::flight(), kStopS, until_s))), vans);
  };
  const double until_s = kStopS + (longTestsWanted() ? 600 : 36);
  const WindowRun run = stand(until_s);
  expectHeld(run, until_s);
  EXPECT_LE(run.held_bytes, 1.25 * stand(kStopS + 6).held_bytes);

  const std::size_t off = indexAt(run, until_s);
  const Pose way = run.states[off].T_odom_body.inverse() * run.states.back().T_odom_body;
  const Pose true_way = run.truths[off].T_world_body.inverse() * run.truths.back().T_world_body;
  EXPECT_LT((way.translation - true_way.translation).norm(), 0.03 * true_way.translation.norm());
  EXPECT_LT(run.worstStepError(), 0.05);
}

class EachInertialMode : public testing::TestWithParam<WindowMode> {};

INSTANTIATE_TEST_SUITE_P(Window, EachInertialMode, testing::Values(WindowMode::kStereoImu, WindowMode::kMonoImu),
                         modeName);

TEST_P(EachInertialMode, S7StaysPutWhileALorryThatFillsHalfTheImageMovesOff) {
  constexpr double kLeavesS = kStopS + 5;
  const SimulatorOptions sensors = windowSensors(GetParam(), kLeavesS + 7);
  for (const Vector3& acceleration : {Vector3(0, 0, 0.5), Vector3(-0.3, 0, 0)}) {
    // It has drawn up from the left by the time that we stop, and has more tracks than the rest of the scene.
    const Lorry lorry(simulatedRig(sensors), {4, 5}, 160, [=](double t_s) -> std::optional<Vector3> {
      if (t_s < kStopS) return std::nullopt;
      return Vector3(-1.9, 0, 4) + square(std::max(t_s - kLeavesS, 0.0)) / 2 * acceleration;
    });
    expectHeld(WindowRun(Simulator(sensors, motion::withStop(motion::flight(), kStopS, 100)), lorry), kLeavesS + 7);
  }
}

TEST_P(EachWindowMode, CreepingAtThreeCentimetresASecondIsNoStandstill) {
  const auto creep = [](double t_s) {
    MotionState state = motion::withStop(motion::flight(), kStopS, 100)(t_s);
    const double since_s = std::max(t_s - kStopS - 3, 0.0);
    const Vector3 velocity(0.02, 0.02, 0.01);
    state.T_world_body.translation += (since_s - 2 + (2 + since_s) * std::exp(-since_s)) * velocity;
    state.velocity += (1 - (1 + since_s) * std::exp(-since_s)) * velocity;
    state.acceleration += since_s * std::exp(-since_s) * velocity;
    return state;
  };
  const WindowRun run(Simulator(windowSensors(GetParam(), 22), creep));
  const Vector3 way = run.states.back().T_odom_body.translation - run.states[indexAt(run, 9)].T_odom_body.translation;
  EXPECT_NEAR(way.norm(), 0.3, 0.03);
}

TEST_P(EachInertialMode, T7FindsAndReportsThatTheCamerasStampsAreTwentyMillisecondsOff) {
  for (const double offset_s : {0.02, -0.02}) {
    const WindowRun run = runWithCamerasOff(windowSensors(GetParam(), 15), offset_s, {});
    const StageStatus::Estimate& offset = run.estimate("camera_time_offset_s");
    RecordProperty(offset_s > 0 ? "early" : "late",
                   std::to_string(1e3 * offset.value) + " ms, " + std::to_string(run.error().position_m.rmse) + " m");
    EXPECT_NEAR(offset.value, offset_s, 1e-3);
    EXPECT_LT(offset.sigma, 1e-3);
    EXPECT_THAT(run.events, testing::Contains(testing::HasSubstr(offset_s > 0 ? "ms early" : "ms late")));
    EXPECT_LT(run.error().position_m.rmse, 0.05);
    EXPECT_EQ(run.states.back().reset_counter, 0);
  }
}

TEST_P(EachInertialMode, FindsAndReportsThatTheCamerasAreTurnedByADegreeAndAHalf) {
  const Vector3 turn = toRadians(1.5) * Vector3(0.48, -0.6, 0.64);
  const WindowRun run = runWithCamerasOff(windowSensors(GetParam(), 15), 0, {so3::exp(turn)});
  const Vector3 found(run.estimate("camera_turn_x_rad").value, run.estimate("camera_turn_y_rad").value,
                      run.estimate("camera_turn_z_rad").value);
  RecordProperty("left", std::to_string(toDegrees((found - turn).norm())) + " deg, " +
                             std::to_string(run.error().position_m.rmse) + " m");
  EXPECT_LT(toDegrees((found - turn).norm()), 0.2);
  EXPECT_THAT(run.events, testing::Contains(testing::HasSubstr("turned")));
  EXPECT_LT(run.error().position_m.rmse, 0.05);
}

TEST(Window, FindsThatTheCamerasAreTenCentimetresFromTheirCalibratedPlace) {
  const Vector3 shift(0.06, -0.08, 0);
  const WindowRun run = runWithCamerasOff(windowSensors(WindowMode::kStereoImu, 30), 0, {.translation = shift});
  const Vector3 found(run.estimate("camera_shift_x_m").value, run.estimate("camera_shift_y_m").value,
                      run.estimate("camera_shift_z_m").value);
  RecordProperty("left_m", std::to_string((found - shift).norm()));
  EXPECT_LT((found - shift).norm(), 0.04);
}

TEST(Window, MotionThatCannotShowTheCalibrationLeavesItAlone) {
  const WindowOptions prior;
  for (const Motion& motion : {motion::still(), motion::straight(2)}) {
    const WindowRun run(Simulator(windowSensors(WindowMode::kStereoImu, 10), motion));
    EXPECT_THAT(run.events, testing::ElementsAre("stereo + IMU started"));
    EXPECT_GT(run.estimate("camera_time_offset_s").sigma, 0.9 * prior.time_offset_sigma_s);
    EXPECT_GT(run.estimate("camera_shift_x_m").sigma, 0.9 * prior.mounting_sigma_m);
    for (const StageStatus::Estimate& estimate : run.statuses.back().estimates) {
      EXPECT_LT(std::abs(estimate.value), 3 * estimate.sigma) << estimate.name;
    }
  }
}

/// The normalised squared error, for each coordinate, of position, attitude, velocity and angular velocity.
/// `T_odom_world` is what the start made it.
Eigen::Array4d neesOf(const LocalState& state, const MotionState& truth, const Pose& T_odom_world) {
  const auto nees = [](const Vector3& error, const Matrix3& covariance) {
    return error.dot(covariance.inverse() * error) / 3;
  };
  const Vector6 error = state.T_odom_body.minus(T_odom_world * truth.T_world_body);
  return {nees(error.head<3>(), state.pose_covariance.topLeftCorner<3, 3>()),
          nees(error.tail<3>(), state.pose_covariance.bottomRightCorner<3, 3>()),
          nees(state.velocity_odom - T_odom_world.rotation * truth.velocity, state.velocity_covariance),
          nees(state.angular_velocity_body - truth.angular_rate, state.angular_velocity_covariance)};
}

/// The mean of `neesOf` over several flights, from a second after the start.
Eigen::Array4d meanNees(WindowMode mode, const WindowOptions& options) {
  constexpr std::size_t kSkipped = 20;
  const int runs = longTestsWanted() ? 20 : 5;
  Eigen::Array4d nees = Eigen::Array4d::Zero();
  for (int seed = 1; seed <= runs; ++seed) {
    SimulatorOptions sensors = windowSensors(mode, longTestsWanted() ? 20 : 8);
    sensors.seed = seed;
    const WindowRun run(Simulator(sensors, motion::flight()), {}, options);
    Pose T_odom_world = run.states[0].T_odom_body * run.truths[0].T_world_body.inverse();
    if (sensors.imu.enabled) {  // Gravity fixes the tilt.
      T_odom_world.rotation = so3::exp({0, 0, 2 * std::atan2(T_odom_world.rotation.z(), T_odom_world.rotation.w())});
      T_odom_world.translation =
          run.states[0].T_odom_body.translation - T_odom_world.rotation * run.truths[0].T_world_body.translation;
    }
    for (std::size_t i = kSkipped; i < run.states.size(); ++i) {
      nees += neesOf(run.states[i], run.truths[i], T_odom_world) / (runs * (run.states.size() - kSkipped));
    }
  }
  testing::Test::RecordProperty("nees", testing::PrintToString(std::vector(nees.begin(), nees.end())));
  return nees;
}

TEST_P(EachWindowMode, C3TheCovariancesOfPoseAndTwistAreHonestWhereTheNoiseIsAsConfigured) {
  EXPECT_THAT(meanNees(GetParam(), {.min_accel_noise_density = 0}),
              testing::Each(testing::AllOf(testing::Gt(0.4), testing::Lt(2))));
}

TEST_P(EachInertialMode, C3TheDefaultFloorUnderTheAccelerometersNoiseErrsOnTheSafeSide) {
  EXPECT_THAT(meanNees(GetParam(), {}), testing::Each(testing::Lt(1.2)));
}

}  // namespace
}  // namespace reckon
