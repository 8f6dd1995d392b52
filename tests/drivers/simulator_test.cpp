#include "drivers/simulator/simulator.h"

#include <algorithm>
#include <map>
#include <set>

#include <gtest/gtest.h>
#include <opencv2/imgproc.hpp>

#include "drivers/text/settings_reader.h"
#include "estimator/core/units.h"
#include "estimator/geodesy/magnetic_model.h"
#include "estimator/geometry/so3.h"
#include "estimator/sensors/sample_checks.h"
#include "tests/drivers/driver_report.h"

namespace reckon {
namespace {

SimulatorOptions withTracks(double duration_s, bool noise) {
  return {.noise = noise, .duration_s = duration_s, .cameras = {.output = SimulatedCameraOptions::Output::kTracks}};
}

SimulatorOptions withoutCameras(double duration_s, bool noise) {
  return {.noise = noise, .duration_s = duration_s, .cameras = {.count = 0}};
}

Pose cameraPose(const Simulator& simulator, SensorId camera, TimeNs t_ns) {
  return simulator.truth(t_ns).T_world_body * simulator.rig()[camera].T_body_sensor;
}

/// The point that is nearest to two rays.
Vector3 triangulate(const Pose& a, const Vector3& bearing_a, const Pose& b, const Vector3& bearing_b) {
  const Vector3 u = a.rotation * bearing_a;
  const Vector3 v = b.rotation * bearing_b;
  const Vector3 normal = u.cross(v);
  return a.translation + (b.translation - a.translation).cross(v).dot(normal) / normal.squaredNorm() * u;
}

TEST(Simulator, AnImuReadsInTheUnitThatItsCalibrationUndoes) {
  SimulatorOptions options = withoutCameras(1, /*noise=*/false);
  options.imu.accel_scale = {kGravity, kGravity, kGravity};
  Simulator simulator(options, motion::still());
  for (Measurement& measurement : readAll(simulator)) {
    const auto* sample = std::get_if<ImuSample>(&measurement.reading);
    if (sample == nullptr) continue;
    EXPECT_NEAR(sample->accel.norm(), 1, 1e-9);
    correct(simulator.rig()[measurement.sensor], measurement);
    EXPECT_NEAR(sample->accel.norm(), kGravity, 1e-9);
  }
}

TEST(Motion, RatesAreTheDerivativesOfThePose) {
  constexpr double kStepS = 1e-5;
  const Pose T_body_sensor{so3::exp({0.3, -1, 2}), {0.5, -0.2, 1}};
  for (const Motion& moving :
       {motion::robot(), motion::flight(), motion::car(), motion::straight(3, 1), motion::still(),
        motion::withStop(motion::car(), 4, 6), motion::startingAtRest(motion::flight(), 1),
        motion::mounted(motion::flight(), T_body_sensor)}) {
    for (int i = 0; i < 50; ++i) {
      const double t_s = 0.31 * i;
      const MotionState before = moving(t_s - kStepS);
      const MotionState now = moving(t_s);
      const MotionState after = moving(t_s + kStepS);
      const Vector6 pose_rate = after.T_world_body.minus(before.T_world_body) / (2 * kStepS);
      EXPECT_LT((pose_rate.head<3>() - now.velocity).norm(), 1e-6);
      EXPECT_LT((pose_rate.tail<3>() - now.T_world_body.rotation * now.angular_rate).norm(), 1e-6);
      EXPECT_LT(((after.velocity - before.velocity) / (2 * kStepS) - now.acceleration).norm(), 1e-6);
    }
  }
}

TEST(Motion, WheeledVehiclesKeepTheirSpeedRangeAndDoNotSlip) {
  for (const auto& [moving, speeds] :
       {std::pair(motion::robot(), Range{1, 3}), std::pair(motion::car(), Range{6, 15})}) {
    for (int i = 0; i < 5000; ++i) {
      const MotionState state = moving(0.37 * i);
      const Vector3 in_body = state.T_world_body.rotation.conjugate() * state.velocity;
      ASSERT_GE(in_body.x(), speeds.min);
      ASSERT_LE(in_body.x(), speeds.max);
      ASSERT_LT(in_body.tail<2>().norm(), 1e-12);
    }
  }
}

TEST(Motion, AStopIsComplete) {
  const Motion stopping = motion::withStop(motion::robot(), 5, 600);
  EXPECT_LT(stopping(5).T_world_body.minus(stopping(600).T_world_body).norm(), 1e-9);
  EXPECT_EQ(stopping(300).velocity.norm(), 0);
  EXPECT_GT(stopping(602).velocity.norm(), 1);
}

TEST(Simulator, WithoutNoiseEverySensorIsExact) {
  SimulatorOptions options = withoutCameras(4, false);
  options.vehicle = SimulatorOptions::Vehicle::kCar;
  Simulator simulator(options);
  const std::vector<Measurement> all = readAll(simulator);
  EXPECT_EQ(all.size(), 5 + 4 * (200 + 5 + 10 + 10 + 50));
  EXPECT_TRUE(std::ranges::is_sorted(all, {}, &Measurement::time));
  for (const ImuSample& sample : samplesOf<ImuSample>(all)) {
    const MotionState truth = simulator.truth(sample.t_ns);
    ASSERT_LT((truth.T_world_body.rotation * sample.accel - Vector3(0, 0, kGravity) - truth.acceleration).norm(),
              1e-12);
    ASSERT_EQ(sample.gyro, truth.angular_rate);
  }
  const GnssFix fix = samplesOf<GnssFix>(all).back();
  const MotionState end = simulator.truth(fix.t_ns);
  const MapFrame map({options.latitude_deg, options.longitude_deg, options.height_m});
  const Vector3 antenna = map.toMap({fix.latitude_deg, fix.longitude_deg, fix.height_m.value_or(0)});
  EXPECT_LT((antenna - end.T_world_body * Vector3(options.gnss.p_body_antenna.data())).norm(), 1e-6);
  EXPECT_NEAR(samplesOf<WheelSample>(all).back().speed, end.velocity.norm(), 1e-12);
  EXPECT_NEAR(samplesOf<BarometerSample>(all).front().pressure_pa, 95461, 1);  // The standard table at 500 m.
  const Vector3 model_field = wmm::fieldEnu(map.datum(), wmm::decimalYear(simulator.startTime()));
  EXPECT_LT((end.T_world_body.rotation * samplesOf<MagnetometerSample>(all).back().field_ut - model_field).norm(),
            1e-3);
}

SimulatorOptions withEverySensor(double duration_s, bool noise) {
  SimulatorOptions options = withoutCameras(duration_s, noise);
  options.velocity.enabled = options.range.enabled = options.flow.enabled = options.heading.enabled = true;
  return options;
}

TEST(Simulator, DrivingNorthWestOverLevelGroundGivesItsVelocityRangeFlowAndHeading) {
  SimulatorOptions options = withEverySensor(1, false);
  options.ground_depth_m = 4;
  Simulator simulator(options, motion::straight(2, toRadians(135)));
  const std::vector<Measurement> all = readAll(simulator);
  EXPECT_NEAR(samplesOf<VelocitySample>(all).back().velocity[0].value_or(0), 2, 1e-12);
  EXPECT_NEAR(samplesOf<VelocitySample>(all).back().velocity[1].value_or(1), 0, 1e-12);
  EXPECT_NEAR(samplesOf<RangeSample>(all).back().distance_m, 4, 1e-12);
  EXPECT_NEAR(samplesOf<HeadingSample>(all).back().heading_deg, 315, 1e-3);
  const FlowSample flow = samplesOf<FlowSample>(all).back();
  EXPECT_NEAR(flow.flow_x, 0, 1e-12);
  EXPECT_NEAR(flow.flow_y, 0.5, 1e-12);
  EXPECT_FALSE(flow.distance_m);
}

TEST(Simulator, FlowIsHowFastThePointBelowCrossesTheImage) {
  constexpr TimeNs kStepNs = 1000;
  SimulatorOptions options = withEverySensor(5, false);
  options.flow.gives_distance = true;
  Simulator simulator(options, motion::flight());
  const SensorId id = simulator.rig().find("flow0").value_or(0);
  for (const FlowSample& flow : samplesOf<FlowSample>(readAll(simulator))) {
    const Vector3 point = cameraPose(simulator, id, flow.t_ns) * Vector3(0, 0, flow.distance_m.value_or(0));
    ASSERT_NEAR(point.z(), -options.ground_depth_m, 1e-9);
    const Vector3 later = cameraPose(simulator, id, flow.t_ns + kStepNs).inverse() * point;
    ASSERT_NEAR(flow.flow_x, later.y() / later.z() / toSeconds(kStepNs), 1e-4);
    ASSERT_NEAR(flow.flow_y, -later.x() / later.z() / toSeconds(kStepNs), 1e-4);
  }
}

TEST(Simulator, ARangeGrowsWithTiltUntilThereIsNoEcho) {
  for (const auto& [roll_deg, distance_m] : std::map<double, double>{{60, 6}, {89, 0}, {180, 0}}) {
    Simulator simulator(withEverySensor(0.1, false), motion::still({so3::exp({toRadians(roll_deg), 0, 0})}));
    EXPECT_NEAR(samplesOf<RangeSample>(readAll(simulator)).back().distance_m, distance_m, 1e-9);
  }
}

TEST(Simulator, ASkidSteerOverstatesItsYawRate) {
  SimulatorOptions options = withoutCameras(1, false);
  options.wheel.yaw_rate_gain = 1.5;
  Simulator simulator(options);
  const WheelSample sample = samplesOf<WheelSample>(readAll(simulator)).back();
  EXPECT_NEAR(sample.yaw_rate / simulator.truth(sample.t_ns).angular_rate.z(), 1.5, 1e-9);
}

TEST(Simulator, ImuNoiseHasTheStatedDensity) {
  const SimulatorOptions options = withoutCameras(20, true);
  Simulator simulator(options, motion::still());
  double sum = 0;
  int count = 0;
  Reporter silent;
  while (const std::optional<Measurement> measurement = simulator.next(silent)) {
    const auto* sample = std::get_if<ImuSample>(&measurement->reading);
    if (sample == nullptr) continue;
    sum += (sample->gyro - simulator.imuBias().gyro).squaredNorm();
    count += 3;
  }
  EXPECT_NEAR(std::sqrt(sum / count / options.imu.rate_hz) / options.imu.noise.gyro_noise_density, 1, 0.03);
}

TEST(Simulator, GnssErrorsHaveTheReportedSigmaAndLast) {
  constexpr int kLag = 30;
  SimulatorOptions options = withoutCameras(30000, true);
  options.imu.enabled = options.barometer.enabled = options.magnetometer.enabled = options.wheel.enabled = false;
  options.gnss.rate_hz = 1;
  Simulator simulator(options, motion::still());
  const std::vector<GnssFix> fixes = samplesOf<GnssFix>(readAll(simulator));
  const auto error = [&](std::size_t i) {
    return fixes[i].height_m.value_or(0) - options.height_m - options.gnss.p_body_antenna[2];
  };
  double variance = 0;
  double lagged = 0;
  for (std::size_t i = kLag; i < fixes.size(); ++i) {
    variance += square(error(i)) / fixes.size();
    lagged += error(i) * error(i - kLag) / fixes.size();
  }
  EXPECT_NEAR(std::sqrt(variance) / fixes[0].sigma_vertical_m.value_or(0), 1, 0.1);
  EXPECT_NEAR(lagged / variance, std::exp(-kLag / options.gnss.correlation_time_s), 0.1);
}

TEST(Simulator, OnlyTheSeedChangesASensorsErrors) {
  const auto last_gyro = [](std::string_view yaml) {
    SimulatorOptions options = withTracks(0.2, true);
    readOptions(parseSettings(std::string(yaml), "simulated.yaml"), options);
    Simulator simulator(options);
    return samplesOf<ImuSample>(readAll(simulator)).back().gyro;
  };
  EXPECT_EQ(last_gyro(""), last_gyro("cameras: {count: 1}\ngnss: {enabled: false}"));
  EXPECT_EQ(last_gyro(""), last_gyro("velocity: {enabled: true}\nflow: {enabled: true}"));
  EXPECT_NE(last_gyro(""), last_gyro("seed: 2"));
}

TEST(Simulator, TracksAreFixedPointsThatLastAndFillTheImage) {
  for (const auto optics : {SimulatedCameraOptions::Optics::kPinhole, SimulatedCameraOptions::Optics::kFisheye}) {
    SimulatorOptions options = withTracks(15, false);
    options.cameras.optics = optics;
    Simulator simulator(options, motion::flight());
    std::map<TrackId, Vector3> points;
    std::size_t sightings = 0;
    double widest_rad = 0;
    for (const FrameTracks& frame : samplesOf<FrameTracks>(readAll(simulator))) {
      ASSERT_EQ(frame.tracks.size(), 150);
      ASSERT_TRUE(std::ranges::is_sorted(frame.tracks, {}, &Track::id));
      const Pose left_pose = cameraPose(simulator, 0, frame.t_ns);
      const Pose right_pose = cameraPose(simulator, 1, frame.t_ns);
      std::set<int> cells;
      for (const Track& track : frame.tracks) {
        const Sighting* left = track.in(0);
        const Sighting* right = track.in(1);
        if (left == nullptr || right == nullptr) continue;
        const Vector3 point = triangulate(left_pose, left->bearing, right_pose, right->bearing);
        ASSERT_LT((points.try_emplace(track.id, point).first->second - point).norm(), 1e-5);
        cells.insert(static_cast<int>(left->pixel.x() / 120) * 4 + static_cast<int>(left->pixel.y() / 80));
        widest_rad = std::max(widest_rad, std::acos(left->bearing.z()));
        ++sightings;
      }
      ASSERT_EQ(cells.size(), 16);
    }
    EXPECT_GT(sightings / points.size(), 20);
    EXPECT_EQ(widest_rad > kPi / 2, optics == SimulatedCameraOptions::Optics::kFisheye);
  }
}

TEST(Simulator, TracksFollowTheImuSampleOfTheirStampAndHaveTheStatedOutliers) {
  SimulatorOptions options = withTracks(2, true);
  options.cameras.outlier_share = 0.1;
  Simulator noisy(options);
  Simulator exact(withTracks(2, false));
  const std::vector<Measurement> measured = readAll(noisy);
  const std::vector<Measurement> truth = readAll(exact);
  double outliers = 0;
  double sightings = 0;
  for (std::size_t i = 1; i < measured.size(); ++i) {
    const auto* frame = std::get_if<FrameTracks>(&measured[i].reading);
    if (frame == nullptr) continue;
    ASSERT_EQ(std::get<ImuSample>(measured[i - 1].reading).t_ns, frame->t_ns);
    for (std::size_t k = 0; k < frame->tracks.size(); ++k, ++sightings) {
      const Sighting* seen = frame->tracks[k].in(0);
      const Sighting* real = std::get<FrameTracks>(truth[i].reading).tracks[k].in(0);
      if (seen != nullptr && real != nullptr && (seen->pixel - real->pixel).norm() > 3) ++outliers;
    }
  }
  EXPECT_NEAR(outliers / sightings, 0.1, 0.02);
}

TEST(Simulator, RenderedFloorLooksTheSameFromBothCamerasAtEachTime) {
  Simulator simulator({.noise = false, .duration_s = 0.05});
  const std::vector<Image> images = samplesOf<Image>(readAll(simulator));
  ASSERT_EQ(images.size(), 4);
  const CameraModel& model = simulator.rig().spec<CameraSpec>(0).model;
  const auto grey = [&](int image, const Vector3& point) {
    const Vector2 pixel =
        model.project(cameraPose(simulator, image % 2, images[image].t_ns).inverse() * point).value_or(Vector2::Zero());
    cv::Mat value;
    cv::getRectSubPix(images[image].pixels, {1, 1}, cv::Point2d(pixel.x(), pixel.y()), value, CV_32F);
    return value.at<float>(0);
  };
  constexpr int kPoints = 400;
  double mismatch = 0;
  double contrast = 0;
  for (int i = 0; i < kPoints; ++i) {
    const Vector3 on_floor =
        simulator.truth(images[0].t_ns).T_world_body * Vector3(3.8 + 0.5 * std::sin(i), 1.5 * std::cos(0.7 * i), -1.5);
    mismatch += std::abs(grey(0, on_floor) - grey(3, on_floor)) / kPoints;
    contrast += std::abs(grey(0, on_floor) - grey(0, on_floor + Vector3(0, 0.2, 0))) / kPoints;
  }
  EXPECT_LT(mismatch, 3);
  EXPECT_GT(contrast, 20);
}

}  // namespace
}  // namespace reckon
