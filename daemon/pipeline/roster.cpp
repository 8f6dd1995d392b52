#include "daemon/pipeline/roster.h"

#include <algorithm>
#include <utility>

#include "estimator/sensors/depth/depth_assignment.h"

namespace reckon {

Roster::Turnover Roster::replan(const Rig& rig, const Planner& planner, const std::vector<SensorId>& lost) {
  const Rig before = std::exchange(rig_, rig);
  const auto is_as_before = [&](SensorId id) {
    return id < before.sensors.size() && id < rig.sensors.size() && isSame(before[id], rig[id]);
  };
  Rig available = rig;
  for (const SensorId id : lost) {
    if (is_as_before(id) && rig[id].isEnabled()) available.sensors[id].state = Sensor::State::kDisabled;
  }
  plan_ = std::make_shared<const StagePlan>(planner(available));

  const std::size_t size = std::max(rig.sensors.size(), drawn_.size());
  ever_used_.resize(size);
  const std::vector<bool> was_drawn = std::exchange(drawn_, std::vector<bool>(size));
  for (std::size_t id = 0; id < rig.sensors.size(); ++id) {
    ever_used_[id] = (ever_used_[id] && is_as_before(id)) || plan_->roles[id].isUsed();
    const bool is_camera = std::holds_alternative<CameraSpec>(rig[id].spec);
    drawn_[id] = ever_used_[id] && rig[id].isEnabled() && !is_camera;
  }
  arrangeTracker();

  Turnover turnover;
  for (std::size_t id = 0; id < size; ++id) {
    const bool was = id < was_drawn.size() && was_drawn[id];
    const bool stays = was && drawn_[id] && is_as_before(id);
    if (was && !stays) turnover.left.push_back(id);
    if (drawn_[id] && !stays) turnover.joined.push_back(id);
  }
  return turnover;
}

std::vector<SensorId> Roster::motionSensors() const {
  std::vector<SensorId> sensors = rig_.all<ImuSpec>();
  std::ranges::copy(rig_.observing(&Observes::motion), std::back_inserter(sensors));
  std::erase_if(sensors, [this](SensorId id) { return !drawsOn(id); });
  std::ranges::sort(sensors);
  return sensors;
}

/// The tracker goes on, and keeps its tracks, unless the plan has a camera, its depth or an IMU that it lacks.
void Roster::arrangeTracker() {
  const Rig& wanted = plan_->used_rig;
  const auto tracker_has = [this](SensorId id) {
    const Rig& known = *tracker_rig_;
    return id < known.sensors.size() && id < rig_.sensors.size() && known[id].isEnabled() &&
           isSame(known[id], rig_[id]);
  };
  const auto tracker_has_depth = [&](SensorId id) {
    return tracker_has(id) && cameraServedBy(*tracker_rig_, id) == cameraServedBy(wanted, id);
  };
  const std::vector<SensorId> cameras = wanted.all<CameraSpec>();
  if (!tracker_rig_ || (!cameras.empty() && !(std::ranges::all_of(cameras, tracker_has) &&
                                              std::ranges::all_of(wanted.all<DepthSpec>(), tracker_has_depth) &&
                                              std::ranges::all_of(wanted.all<ImuSpec>(), tracker_has)))) {
    tracker_rig_ = std::make_shared<const Rig>(wanted);
  }

  // Frames go on without cameras, for a stage that steps by them.
  views_.assign(std::max<std::size_t>(tracker_rig_->all<CameraSpec>().size(), views_.empty() ? 0 : 1), std::nullopt);
  auto view = views_.begin();
  for (const SensorId id : tracker_rig_->all<CameraSpec>()) {
    if (tracker_has(id) && rig_[id].isEnabled()) {
      drawn_[id] = true;
      *view = id;
    }
    ++view;
  }
}

}  // namespace reckon
