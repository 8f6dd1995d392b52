#include "daemon/pipeline/running_stage.h"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace reckon {
namespace {

bool isFiniteState(const LocalState& state) {
  return state.T_odom_body.isFinite() && state.velocity_odom.allFinite() && state.angular_velocity_body.allFinite() &&
         state.pose_covariance.allFinite() && state.velocity_covariance.allFinite() &&
         state.angular_velocity_covariance.allFinite();
}

}  // namespace

RunningStage::RunningStage(std::shared_ptr<const StagePlan> plan, History history, const std::optional<Geodetic>& datum,
                           Reporter& reporter)
    : plan_(std::move(plan)), reporter_(reporter), cameras_(plan_->used_rig.all<CameraSpec>()) {
  stage_ = plan_->make_local(history, datum, *this);
}

void RunningStage::meet(const Rig& rig, const Rig& tracker_rig) {
  known_.resize(rig.sensors.size());
  for (std::size_t id = 0; id < known_.size(); ++id) known_[id] = plan_->knows(rig, id);
  const std::vector<SensorId> tracked = tracker_rig.all<CameraSpec>();
  camera_of_view_ = {};
  for (std::size_t camera = 0; camera < cameras_.size(); ++camera) {
    const auto view = std::ranges::find(tracked, cameras_[camera]);
    if (view != tracked.end() && plan_->knows(tracker_rig, *view)) camera_of_view_[view - tracked.begin()] = camera;
  }
}

std::optional<LocalState> RunningStage::add(const Measurement& measurement) {
  return takes(measurement.sensor) ? step(measurement) : std::nullopt;
}

std::optional<LocalState> RunningStage::add(const FrameTracks& frame) {
  if (cameras_.empty()) return std::nullopt;
  frame_.sensor = cameras_.front();
  auto& own = std::get<FrameTracks>(frame_.reading);
  own = frame;
  own.eraseSightings([this](const Sighting& seen) { return !camera_of_view_[seen.camera]; });
  for (Track& track : own.tracks) {
    for (Sighting& seen : track.sightings) seen.camera = *camera_of_view_[seen.camera];
  }
  return step(frame_);
}

std::optional<LocalState> RunningStage::step(const Measurement& measurement) {
  std::optional<LocalState> state = stage_->add(measurement);
  if (state && !isFiniteState(*state)) throw std::runtime_error("its state is not finite");
  return state;
}

void RunningStage::used(SensorId sensor) {
  if (speaks_) reporter_.used(sensor);
}

void RunningStage::rejected(SensorId sensor, std::string_view reason, std::string_view detail) {
  if (speaks_) reporter_.rejected(sensor, reason, detail);
}

void RunningStage::defaulted(SensorId sensor, std::string_view reason) {
  if (speaks_) reporter_.defaulted(sensor, reason);
}

void RunningStage::judged(SensorId sensor, const JudgedFix& fix) {
  if (speaks_) reporter_.judged(sensor, fix);
}

void RunningStage::event(const Event& event) {
  if (speaks_) reporter_.event(event);
}

}  // namespace reckon
