#include "daemon/pipeline/output_thread.h"

#include <fmt/core.h>

namespace reckon {
namespace {

/// Half a second at 1 kHz: more than the steps lag by.
constexpr std::size_t kRecentImuSamples = 512;
constexpr double kFarFromDatumM = 500e3;
/// Listing the sensors in use takes the monitor's lock, so it is not done for each IMU sample.
constexpr TimeNs kListingPeriodNs = 100 * kMillisecondNs;

}  // namespace

Turn OutputThread::turn() {
  if (links_.local_to_output.isDone() && links_.global_to_output.isDone() && links_.sync_to_output.isDone()) {
    return Turn::kDone;
  }
  bool worked = true;
  monitor_.attempt(Stage::kOutput, [&] { worked = takeNext(); });
  return worked ? Turn::kWorked : Turn::kIdle;
}

bool OutputThread::takeNext() {
  if (const std::optional<LocalOutput> step = links_.local_to_output.pop()) {
    addStep(*step);
  } else if (const std::optional<GlobalOutput> global = links_.global_to_output.pop()) {
    if (global->alignment) align(*global->alignment);
    if (global->step) outlet_.globalStep(*global->step);
  } else if (const std::optional<ImuOutput> sample = links_.sync_to_output.pop()) {
    addImu(*sample);
  } else {
    return false;
  }
  return true;
}

void OutputThread::align(const MapAlignment& alignment) {
  const double distance_m = alignment.T_map_anchor.translation.norm();
  if (!alignment_ && alignment.frame && distance_m > kFarFromDatumM) {
    monitor_.event({alignment.t_ns, Event::Kind::kWarning,
                    fmt::format("the vehicle starts {:.0f} km from the datum. Is that LAT,LON,HEIGHT, with south and "
                                "west negative?",
                                distance_m / 1000)});
  }
  alignment_ = alignment;
}

void OutputThread::addStep(const LocalOutput& output) {
  const LocalState& step = output.step;
  outlet_.step(step);
  if (pacing_ != Pacing::kLive) return;
  if (output.plan != plan_) {
    plan_ = output.plan;
    choosePredictor(*plan_);
  }
  if (predictor_) predictor_->correct(step);
  const bool imu_goes_on = step.imu_bias && newest_imu_ns_ && *newest_imu_ns_ >= step.t_ns;
  if (!imu_goes_on) publish(step);
}

void OutputThread::choosePredictor(const StagePlan& plan) {
  const std::vector<SensorId> imus = plan.used_rig.all<ImuSpec>();
  imu_.reset();
  predictor_.reset();
  newest_imu_ns_.reset();
  if (imus.empty()) return;
  imu_ = imus.front();
  predictor_.emplace(plan.used_rig[*imu_]);
  for (const auto& [sensor, sample] : recent_) {
    if (sensor != imu_) continue;
    predictor_->predict(sample);
    newest_imu_ns_ = sample.t_ns;
  }
}

void OutputThread::addImu(const ImuOutput& output) {
  if (recent_.size() == kRecentImuSamples) recent_.pop_front();
  recent_.push_back(output);
  if (output.sensor != imu_) return;
  newest_imu_ns_ = output.sample.t_ns;
  const std::optional<LocalState> state = predictor_->predict(output.sample);
  if (state && state->T_odom_body.isFinite()) publish(*state);
}

void OutputThread::publish(const LocalState& state) {
  if (published_ns_ && state.t_ns <= *published_ns_) return;
  published_ns_ = state.t_ns;
  reviseSensorsInUse(state);
  outlet_.odometry(state);
  if (!alignment_) return;
  if (const std::optional<GlobalState> global = alignment_->apply(state)) outlet_.global(*global, state.quality);
}

void OutputThread::reviseSensorsInUse(const LocalState& state) {
  if (listed_ && state.t_ns - listed_->first < kListingPeriodNs && state.quality == listed_->second) return;
  listed_ = {state.t_ns, state.quality};
  SensorsInUse sensors;
  for (const Monitor::UsedSensor& sensor : monitor_.latelyUsed()) {
    // An image counts as used once it is tracked, even if it shows nothing.
    if (sensor.is_camera && state.quality != LocalState::Quality::kTracking) continue;
    sensors.map.push_back(sensor.name);
    const bool is_local = sensor.id < plan_->roles.size() && plan_->roles[sensor.id].local;
    if (is_local || plan_->isOneStage()) sensors.odom.push_back(sensor.name);
  }
  outlet_.sensorsInUse(sensors);
}

}  // namespace reckon
