#include <set>

#include <gtest/gtest.h>
#include <opencv2/core.hpp>

#include "drivers/calibration/camera_keys.h"
#include "drivers/simulator/simulator.h"
#include "drivers/wire/rig_message.h"
#include "estimator/sensors/depth/depth_assignment.h"
#include "estimator/sensors/depth/depth_registration.h"
#include "tests/drivers/driver_report.h"

namespace reckon {
namespace {

SimulatorOptions simulating(const std::string& yaml) {
  SimulatorOptions options{.vehicle = SimulatorOptions::Vehicle::kFlight,
                           .noise = false,
                           .duration_s = 0.2,
                           .cameras = {.count = 1, .width_px = 192, .height_px = 129}};
  readOptions(parseSettings(yaml, "simulated.yaml"), options);
  return options;
}

template <typename Sample>
std::vector<Sample> simulated(const std::string& yaml) {
  Simulator simulator(simulating(yaml));
  return samplesOf<Sample>(readAll(simulator));
}

TEST(SimulatedCameras, EightRunFreelyAtTheirOwnRatesWithEveryLens) {
  Simulator simulator(
      simulating("duration_s: 0.999\n"
                 "cameras: {count: 8, layout: ring, optics: mixed, rate_hz: 3, rate_step_hz: 1, free_running: true}"));
  std::vector<int> images(8);
  std::set<TimeNs> stamps;
  for (const Measurement& measurement : readAll(simulator)) {
    const auto* image = std::get_if<Image>(&measurement.reading);
    if (image == nullptr) continue;
    ++images.at(measurement.sensor);
    EXPECT_TRUE(stamps.insert(image->t_ns).second);
    EXPECT_GT(cv::countNonZero(image->pixels), 0.9 * image->pixels.total());
  }
  EXPECT_EQ(images, (std::vector{3, 4, 5, 6, 7, 8, 9, 10}));
  std::set<std::size_t> lenses;
  for (SensorId id = 0; id < 8; ++id) lenses.insert(simulator.rig()[id].lens()->lens.index());
  EXPECT_EQ(lenses.size(), std::variant_size_v<Lens>);
  EXPECT_NEAR((simulator.rig()[4].T_body_sensor.rotation * Vector3::UnitZ()).x(), -1, 1e-9);
}

TEST(SimulatedCameras, EveryLensTheReadoutAndDepthComeBackFromTheWire) {
  const Rig rig = simulatedRig(
      simulating("cameras: {count: 7, optics: mixed, readout_s: 0.02}\ndepth: {enabled: true, registered: false}"));
  const Rig copy = rigOf(toMessage(rig));
  for (std::size_t id = 0; id < rig.sensors.size(); ++id) {
    if (rig[id].lens() == nullptr) continue;
    EXPECT_EQ(copy[id].lens()->project({0.7, -0.4, 1}).value(), rig[id].lens()->project({0.7, -0.4, 1}).value());
  }
  EXPECT_EQ(copy.spec<CameraSpec>(6).readout_s, 0.02);
  EXPECT_EQ(copy.spec<DepthSpec>(copy.find("depth0").value()).sigma_at_1m_m, 0.004);
}

TEST(SimulatedCameras, EachRowOfARollingShutterIsThatOfAGlobalOneAtItsInstant) {
  const std::vector<Image> global = simulated<Image>("");
  const cv::Mat rolling = simulated<Image>("cameras: {readout_s: 0.1}").at(1).pixels;
  for (const int frame : {0, 1, 2}) {
    EXPECT_LE(cv::norm(rolling.row(64 * frame), global[frame].pixels.row(64 * frame), cv::NORM_INF), 1);
  }
  EXPECT_GT(cv::norm(rolling.row(0), global[1].pixels.row(0), cv::NORM_INF), 10);
}

TEST(SimulatedCameras, ADriftingClockChangesTheStampsAndNotTheImages) {
  const Image exact = simulated<Image>("").back();
  const Image drifted = simulated<Image>("cameras: {clock_drift_ppm: 200}").back();
  EXPECT_EQ(drifted.t_ns - exact.t_ns, 40'000);
  EXPECT_EQ(cv::norm(drifted.pixels, exact.pixels), 0);
}

TEST(SimulatedCameras, ThermalImagesUseFewOfTheirCounts) {
  double least = 0;
  double most = 0;
  cv::minMaxLoc(simulated<Image>("cameras: {thermal: true}").front().pixels, &least, &most);
  EXPECT_GT(least, 20'000);
  EXPECT_NEAR(most - least, 400, 150);
}

TEST(SimulatedCameras, DepthFromAsideIsTheCamerasOwnOnceRegistered) {
  const std::string aside = "depth: {enabled: true, registered: false, max_distance_m: 60}";
  const cv::Mat own = simulated<DepthImage>("depth: {enabled: true, max_distance_m: 60}").front().pixels;
  Measurement view{0, Image{.depth = simulated<DepthImage>(aside).front().pixels}};
  DepthRegistrar(assignDepth(simulatedRig(simulating(aside)))).apply(view);
  const cv::Rect middle(20, 15, 150, 100);
  EXPECT_LT(cv::norm(std::get<Image>(view.reading).depth(middle), own(middle), cv::NORM_L1 | cv::NORM_RELATIVE), 0.01);
}

TEST(SimulatedCameras, DepthIsTheDistanceAlongTheAxis) {
  Simulator simulator(simulating("depth: {enabled: true}"), motion::still());
  // The wall stands 4 m ahead of the body, and the camera 0.1 m.
  const cv::Mat depth = samplesOf<DepthImage>(readAll(simulator)).front().pixels;
  for (const int x : {10, 96, 180}) EXPECT_EQ(depth.at<std::uint16_t>(50, x), 3900);
}

}  // namespace
}  // namespace reckon
