#include "tests/scenarios/window_run.h"

#include <algorithm>
#include <cstdlib>
#include <stdexcept>

#include <malloc.h>

namespace reckon {
namespace {

class EventList final : public Reporter {
 public:
  explicit EventList(std::vector<std::string>& messages) : messages_(messages) {}
  void event(const Event& event) override { messages_.push_back(event.message); }

 private:
  std::vector<std::string>& messages_;
};

std::size_t heapBytes() {
  const struct mallinfo2 heap = mallinfo2();
  return heap.uordblks + heap.hblkhd;
}

}  // namespace

std::string modeName(const testing::TestParamInfo<WindowMode>& mode) {
  return std::array{"StereoImu", "MonoImu", "Stereo"}[mode.index];
}

bool longTestsWanted() { return std::getenv("RECKON_LONG_TESTS") != nullptr; }

SimulatorOptions windowSensors(WindowMode mode, double duration_s) {
  SimulatorOptions options{.duration_s = duration_s};
  options.cameras.output = SimulatedCameraOptions::Output::kTracks;
  options.cameras.count = mode == WindowMode::kStereo || mode == WindowMode::kStereoImu ? 2 : 1;
  options.imu.enabled = mode == WindowMode::kStereoImu || mode == WindowMode::kMonoImu;
  options.gnss.enabled = options.barometer.enabled = options.magnetometer.enabled = options.wheel.enabled = false;
  return options;
}

WindowRun::WindowRun(Simulator&& simulator, const Spoiler& spoil, const WindowOptions& options,
                     const std::optional<Rig>& believed_rig, const std::vector<StageStatus::Estimate>& saved) {
  EventList reporter(events);
  auto stage = makeWindowStage(believed_rig ? *believed_rig : simulator.rig(), options, reporter);
  if (!saved.empty()) stage->startFrom(saved);
  while (std::optional<Measurement> measurement = simulator.next(reporter)) {
    const double t_s = toSeconds(measurement->time() - simulator.startTime());
    if (spoil && !spoil(t_s, *measurement)) continue;
    const std::optional<LocalState> state = stage->add(*measurement);
    if (std::holds_alternative<FrameTracks>(measurement->reading)) statuses.push_back(stage->status());
    if (!state) continue;
    if (state->quality == LocalState::Quality::kAttitudeOnly) {
      attitudes.push_back(*state);
      continue;
    }
    if (states.empty()) start_s = t_s;
    states.push_back(*state);
    truths.push_back(simulator.truth(state->t_ns));
  }
  held_bytes = heapBytes();
  stage.reset();
  held_bytes -= heapBytes();
}

WindowRun runWithCamerasOff(const SimulatorOptions& sensors, double offset_s, const Pose& T_true_calibrated) {
  const Rig calibrated = simulatedRig(sensors);
  Rig rig = calibrated;
  for (const SensorId id : rig.all<CameraSpec>()) {
    rig.sensors[id].T_body_sensor = T_true_calibrated * rig[id].T_body_sensor;
  }
  SimulatorOptions without_imu = sensors;
  without_imu.imu.enabled = false;
  without_imu.duration_s += 1;
  Rig cameras = rig;
  cameras.sensors.resize(sensors.cameras.count);
  Simulator late(without_imu, motion::warped(motion::flight(), [=](Jet t_s) { return t_s + offset_s; }), cameras);
  Reporter ignored;
  const auto swap_tracks = [&](double /*t_s*/, Measurement& measurement) {
    if (std::holds_alternative<FrameTracks>(measurement.reading)) measurement = late.next(ignored).value();
    return true;
  };
  return WindowRun(Simulator(sensors, motion::flight(), rig), swap_tracks, {}, calibrated);
}

AbsoluteError WindowRun::error(Alignment alignment) const {
  std::vector<StampedPose> reference;
  std::vector<StampedPose> estimate;
  for (std::size_t i = 0; i < states.size(); ++i) {
    reference.push_back({states[i].t_ns, truths[i].T_world_body});
    estimate.push_back({states[i].t_ns, states[i].T_odom_body});
  }
  return absoluteError(reference, estimate, alignment);
}

const StageStatus::Estimate& WindowRun::estimate(std::string_view name) const {
  const std::vector<StageStatus::Estimate>& estimates = statuses.back().estimates;
  const auto found = std::ranges::find(estimates, name, &StageStatus::Estimate::name);
  if (found == estimates.end()) throw std::out_of_range(std::string(name) + " is not in the status");
  return *found;
}

double WindowRun::worstStepError() const {
  double worst = 0;
  for (std::size_t i = 1; i < states.size(); ++i) {
    const Pose step = states[i - 1].T_odom_body.inverse() * states[i].T_odom_body;
    const Pose true_step = truths[i - 1].T_world_body.inverse() * truths[i].T_world_body;
    worst = std::max(worst, (step.translation - true_step.translation).norm());
  }
  return worst;
}

}  // namespace reckon
