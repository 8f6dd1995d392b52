#include "drivers/simulator/camera_rig.h"

#include <fmt/core.h>

#include "drivers/optical_frame.h"
#include "estimator/core/units.h"

namespace reckon {
namespace {

using Optics = SimulatedCameraOptions::Optics;

CameraModel centredModel(int width_px, int height_px, double focal_px, const Lens& lens) {
  return {width_px, height_px, Vector2::Constant(focal_px), Vector2(width_px - 1, height_px - 1) / 2, lens};
}

CameraModel modelWith(Optics optics, int width_px, int height_px) {
  constexpr double kPinholeFocalPerWidth = 0.6;
  constexpr RadialTangential kBarrel = {.k1 = -0.12, .k2 = 0.02, .p1 = 2e-4, .p2 = -1e-4};
  constexpr RadialTangential kRationalBarrel = {.k1 = 0.3, .k2 = 0.01, .p1 = 2e-4, .p2 = -1e-4, .k4 = 0.45, .k5 = 0.03};
  const auto pinhole = [&](const RadialTangential& distortion) {
    return centredModel(width_px, height_px, kPinholeFocalPerWidth * width_px, PinholeLens{distortion});
  };
  const auto wide = [&](const Lens& lens) {
    constexpr double kHalfAngleRad = kPi / 3;
    const Vector3 at_the_edge(std::sin(kHalfAngleRad), 0, std::cos(kHalfAngleRad));
    const double radius = CameraModel{.lens = lens}.project(at_the_edge).value_or(Vector2::Ones()).x();
    return centredModel(width_px, height_px, (width_px - 1) / (2 * radius), lens);
  };
  switch (optics) {
    case Optics::kFisheye:
      return centredModel(width_px, height_px, (width_px - 1) / kPi, EquidistantLens());
    case Optics::kRational:
      return pinhole(kRationalBarrel);
    case Optics::kUnified:
      return wide(UnifiedLens{.xi = 1.1, .distortion = kBarrel});
    case Optics::kDoubleSphere:
      return wide(DoubleSphereLens{.xi = -0.2, .alpha = 0.58});
    case Optics::kExtendedUnified:
      return wide(ExtendedUnifiedLens{.alpha = 0.6, .beta = 1.1});
    case Optics::kFov:
      return wide(FovLens{.w = 0.92});
    default:
      return pinhole(kBarrel);
  }
}

Pose mountingOf(const SimulatedCameraOptions& options, int number) {
  constexpr double kAheadM = 0.1;
  constexpr double kAboveM = 0.05;
  if (options.layout == SimulatedCameraOptions::Layout::kRow) {
    return {forwardOpticalRotation(), {kAheadM, (0.5 - number) * options.baseline_m, kAboveM}};
  }
  const Quaternion yaw(Eigen::AngleAxisd(2 * kPi * number / options.count, Vector3::UnitZ()));
  return {yaw * forwardOpticalRotation(), yaw * Vector3(options.baseline_m / 2, 0, kAboveM)};
}

}  // namespace

Sensor simulatedCameraSensor(const SimulatedCameraOptions& options, int number) {
  const Optics optics = options.optics == Optics::kMixed
                            ? static_cast<Optics>(number % static_cast<int>(Optics::kMixed))
                            : options.optics;
  CameraSpec spec{modelWith(optics, options.width_px, options.height_px)};
  if (options.readout_s > 0) spec.readout_s = options.readout_s;
  return {fmt::format("cam{}", number), spec, mountingOf(options, number),
          options.rate_hz + number * options.rate_step_hz};
}

Sensor simulatedDepthSensor(const SimulatorOptions& options) {
  constexpr double kAsideM = 0.05;
  constexpr double kTurnRad = 0.02;
  constexpr double kFocalPerWidth = 0.55;
  const Sensor camera = simulatedCameraSensor(options.cameras, 0);
  DepthSpec spec{.model = *camera.lens(), .sigma_at_1m_m = options.depth.sigma_at_1m_m};
  Pose T_camera_depth;
  if (!options.depth.registered) {
    const int width_px = 2 * options.cameras.width_px / 3;
    spec.model = centredModel(width_px, 2 * options.cameras.height_px / 3, kFocalPerWidth * width_px, PinholeLens());
    T_camera_depth = {Quaternion(Eigen::AngleAxisd(kTurnRad, Vector3::UnitY())), {-kAsideM, 0, 0}};
  }
  return {"depth0", spec, camera.T_body_sensor * T_camera_depth, options.depth.rate_hz};
}

}  // namespace reckon
