#include "tests/estimator/filter/filter_run.h"

#include <algorithm>
#include <fstream>

#include <fmt/core.h>

#include "drivers/open_recording.h"
#include "drivers/trajectory/trajectory_file.h"
#include "estimator/evaluation/trajectory_error.h"
#include "estimator/geometry/so3.h"
#include "estimator/tracking/tracker.h"
#include "tests/support/screening.h"
#include "tests/support/shared_data.h"

namespace reckon {

InertialDrive::InertialDrive(Motion how, double duration_s) : TestDrive(std::move(how), duration_s) {
  simulator.imu.enabled = true;
  simulator.cameras.output = SimulatedCameraOptions::Output::kTracks;
}

void InertialDrive::useVisualPoses() {
  has_odometry = true;
  odometry = {.metric = false,
              .gravity_aligned = false,
              .metres_per_unit = kMetresPerUnit,
              .R_origin_world = so3::exp(Vector3(1, -2, 0.5)),
              .position_share = 0.003,
              .rotation_deg = 0.02};
}

void FilterData::dropFixes(double from_s, double until_s) {
  std::erase_if(measurements, [&](const Measurement& measurement) {
    const double t_s = toSeconds(measurement.time() - truth.front().t_ns);
    return std::holds_alternative<GnssFix>(measurement.reading) && t_s >= from_s && t_s < until_s;
  });
}

FilterData simulateForFilter(const InertialDrive& drive) {
  DriveSource source(drive);
  const Geodetic origin = drive.origin();
  FilterData data{.rig = source.rig(),
                  .datum = fmt::format("{},{},{}", origin.latitude_deg, origin.longitude_deg, origin.height_m)};
  if (!drive.has_odometry && data.rig.find("odom0")) data.rig.sensors.pop_back();
  Reporter reporter;
  while (std::optional<Measurement> measurement = source.next(reporter)) {
    if (measurement->sensor < data.rig.sensors.size()) data.measurements.push_back(std::move(*measurement));
  }
  const Simulator& simulator = source.simulator();
  for (TimeNs t_ns = simulator.startTime(); t_ns <= data.measurements.back().time(); t_ns += 50 * kMillisecondNs) {
    data.truth.push_back({t_ns, simulator.truth(t_ns).T_world_body});
  }
  return data;
}

FilterData recordingForFilter(const std::string& name, const std::vector<std::string>& sensors) {
  const std::filesystem::path folder = preparedRecording(name);
  const std::unique_ptr<Source> source = openRecording(folder, {.sensors = sensors});
  Reporter reporter;
  FilterData data{.rig = source->rig(), .truth = readTrajectory(folder / "reference.tum", reporter)};
  std::ifstream(folder / "datum.txt") >> data.datum;
  const std::vector<SensorId> cameras = data.rig.all<CameraSpec>();
  std::optional<Tracker> tracker;
  if (!cameras.empty()) tracker.emplace(data.rig, TrackerOptions());
  std::optional<Image> uncovered;
  while (std::optional<Measurement> measurement = source->next(reporter)) {
    if (const auto* image = std::get_if<Image>(&measurement->reading)) {
      uncovered = *image;
      continue;
    }
    data.measurements.push_back(*measurement);
    const auto* sample = std::get_if<ImuSample>(&measurement->reading);
    if (sample == nullptr || !tracker) continue;
    tracker->addImu(*sample);
    if (uncovered) data.measurements.push_back({cameras.front(), tracker->track({uncovered->t_ns, {*uncovered}})});
    uncovered.reset();
  }
  return data;
}

const std::optional<FilterStage::Vision>& FilterRun::visionAt(double t_s) const {
  const TimeNs t_ns = truth.front().t_ns + fromSeconds(t_s);
  return visions.at(std::ranges::lower_bound(local, t_ns, {}, &LocalState::t_ns) - local.begin());
}

int FilterRun::eventsWith(std::string_view text) const {
  return static_cast<int>(std::ranges::count_if(
      verdicts.events, [text](const Event& event) { return event.message.find(text) != std::string::npos; }));
}

double FilterRun::worstOdomStepM(double from_s) const {
  std::vector<StampedPose> poses;
  for (const LocalState& state : local) {
    if (secondsAt(state.t_ns) >= from_s) poses.push_back({state.t_ns, state.T_odom_body});
  }
  return relativeError(pairByTime(truth, poses), kMillisecondNs).value().translation_m.max;
}

FilterRun runFilter(const FilterData& data) {
  FilterRun run{{Verdicts(data.rig), data.truth}};
  const std::unique_ptr<FilterStage> filter =
      makeFilterStage(data.rig, {.global = {.datum = data.datum}, .history = History::kKeep}, run.verdicts);
  for (Measurement measurement : data.measurements) {
    // The IMU's samples go unchecked, so that a test can make the filter diverge.
    if (!std::holds_alternative<ImuSample>(measurement.reading) && !passesChecks(data.rig, measurement, run.verdicts))
      continue;
    const std::optional<LocalState> state = filter->add(measurement);
    if (!state) continue;
    run.local.push_back(*state);
    run.visions.push_back(filter->vision());
    run.alignment = filter->alignment(*state);
    if (run.alignment) run.live.push_back(run.alignment->apply(*state).value());
    if (!run.statuses.empty() && state->t_ns - run.statuses.back().first < kSecondNs / 2) continue;
    const StageStatus status = filter->status();
    std::string& text = run.statuses.emplace_back(state->t_ns, status.waiting_for).second;
    for (const std::string& note : status.notes) text += "\n" + note;
  }
  run.smoothed = posesOf(filter->finish());
  return run;
}

}  // namespace reckon
