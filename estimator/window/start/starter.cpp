#include "estimator/window/start/starter.h"

namespace reckon {

std::unique_ptr<Starter> makeStarter(const WindowContext& context) {
  if (!context.rig.isMetric()) return makeLoneCameraStarter(context);
  return context.rig.set.measuresDistance() ? makeStereoStarter(context) : makeMonoStarter(context);
}

std::string distancesOf(const WindowRig& rig) { return rig.set.hasPair() ? "stereo matches" : "tracks with depth"; }

std::nullopt_t Starter::waitFor(std::string what) {
  waiting_for_ = std::move(what);
  return std::nullopt;
}

std::optional<Starter::Start> startInertialWindow(const WindowContext& context, std::vector<StartingFrame> frames,
                                                  const Pose& T_odom_rig, std::optional<double> distance_sigma_m) {
  const Pose T_odom_start = joinFrames(T_odom_rig, frames.back().state.T_odom_imu, /*keep_level=*/true);
  for (StartingFrame& frame : frames) {
    frame.state.T_odom_imu = T_odom_start * frame.state.T_odom_imu;
    frame.state.velocity_odom = T_odom_start.rotation * frame.state.velocity_odom;
  }

  auto window = std::make_unique<SlidingWindow>(context.rig, context.options, makeMotionModel(context));
  const auto estimate = window->start(frames, distance_sigma_m);
  if (!estimate || estimate->support < kMinSupport) return std::nullopt;
  return Starter::Start{std::move(window), *estimate};
}

}  // namespace reckon
