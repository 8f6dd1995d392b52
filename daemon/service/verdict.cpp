#include "daemon/service/verdict.h"

#include <algorithm>

#include <fmt/core.h>

#include "drivers/calibration/sensor_settings.h"

namespace reckon {
namespace {

constexpr auto kDegraded = v1::Health::VERDICT_DEGRADED;
constexpr auto kUnreliable = v1::Health::VERDICT_UNRELIABLE;

/// Every stage gives at least a pose a second.
constexpr double kStalePoseS = 1.5;
/// A graph takes fixes in once a second, and a receiver may give one a second, late.
constexpr double kStaleFixS = 5;
/// A graph's verdict on a sample takes up to 6 s, so a sensor is not missed before it has given samples for this long.
constexpr double kFirstUseS = 10;

void addReason(v1::Health& health, v1::Health::Verdict verdict, const char* code, const std::string& message,
               const std::string& sensor = "") {
  v1::Health::Reason& reason = *health.add_reasons();
  reason.set_verdict(verdict);
  reason.set_code(code);
  reason.set_sensor(sensor);
  reason.set_message(message);
}

std::string withDetail(const std::string& message, const std::string& detail) {
  return detail.empty() ? message : fmt::format("{} ({})", message, detail);
}

std::string waitingFor(const v1::Status& status, std::string_view stage_name) {
  const auto stage = std::ranges::find(status.stages(), stage_name, &v1::StageStatus::name);
  return stage != status.stages().end() ? stage->waiting_for() : "";
}

bool givesPosition(const v1::SensorStatus& sensor) {
  const std::optional<SensorSpec> spec = specOfType(sensor.type());
  return spec && sensor.state() != v1::SensorStatus::STATE_UNUSED && Sensor{.spec = *spec}.observes().position;
}

bool isCamera(const v1::SensorStatus& sensor) { return sensor.type() == CameraSpec::kType; }

bool isActive(const v1::SensorStatus& sensor) { return sensor.state() == v1::SensorStatus::STATE_ACTIVE; }

bool hasGlobalPose(const v1::Status& status) {
  return status.has_global_pose() && status.global_pose().age_s() <= kStalePoseS;
}

bool isInUse(const v1::Status& status, const v1::SensorStatus& sensor) {
  const v1::PoseStatus& pose = hasGlobalPose(status) ? status.global_pose() : status.odometry();
  return isActive(sensor) && std::ranges::count(pose.sensors_in_use(), sensor.name()) > 0;
}

/// Gives whether the local stage tracks.
bool judgeOdometry(const v1::Status& status, v1::Health& health) {
  const v1::PoseStatus& pose = status.odometry();
  const std::string waiting_for = waitingFor(status, "local");
  if (status.has_odometry() && pose.age_s() > kStalePoseS) {
    addReason(health, kUnreliable, "stale_pose", fmt::format("the last pose is {:.1f} s old", pose.age_s()));
  } else if (pose.quality() == v1::QUALITY_COASTING) {
    addReason(health, kUnreliable, "coasting", withDetail("the pose is predicted, and not measured", waiting_for));
  } else if (pose.quality() != v1::QUALITY_TRACKING) {
    addReason(health, kUnreliable, "no_pose", withDetail("the estimator has not started", waiting_for));
  } else {
    return true;
  }
  return false;
}

/// Cameras and fixes bound the drift. A rig that was built with them is not to be relied on without them.
void judgeDrift(const v1::Status& status, v1::Health& health) {
  const v1::PoseStatus& global = status.global_pose();
  const auto any = [&](const auto& holds) { return std::ranges::any_of(status.sensors(), holds); };
  const bool sees = any([&](const auto& sensor) { return isCamera(sensor) && isInUse(status, sensor); });
  const bool expects_fixes = any(givesPosition) || global.has_fix_age_s();
  const bool has_fixes = hasGlobalPose(status) && global.has_fix_age_s() && global.fix_age_s() <= kStaleFixS &&
                         any([](const auto& sensor) { return givesPosition(sensor) && isActive(sensor); });
  if (!sees && !has_fixes && (expects_fixes || any(isCamera))) {
    addReason(health, kUnreliable, "dead_reckoning", "neither a camera nor a position fix holds the pose");
  }
  if (!status.odometry().metric() && !has_fixes) {
    addReason(health, kUnreliable, "no_scale", "the pose is not in metres");
  }
  if (!hasGlobalPose(status) && (expects_fixes || status.has_global_pose())) {
    addReason(health, kDegraded, "no_global_pose",
              withDetail("there is no pose in `map`", waitingFor(status, "global")));
  } else if (expects_fixes && !has_fixes) {
    addReason(health, kDegraded, "no_fix", "no recent position fix holds the pose in `map`");
  }
  if (hasGlobalPose(status) && !global.heading_known()) {
    addReason(health, kDegraded, "no_heading", "the heading in `map` is not known yet");
  }
}

void judgeSensor(const v1::Status& status, const v1::SensorStatus& sensor, bool is_tracking, v1::Health& health) {
  const auto add = [&](const char* code, const std::string& what) {
    addReason(health, kDegraded, code, withDetail(sensor.name() + " " + what, sensor.note()), sensor.name());
  };
  const bool has_had_time = static_cast<double>(sensor.received()) > kFirstUseS * sensor.rate_hz();
  if (sensor.state() == v1::SensorStatus::STATE_WAITING) {
    add("sensor_waiting", "has given no sample");
  } else if (sensor.state() == v1::SensorStatus::STATE_DISABLED) {
    add("sensor_disabled", "is disabled");
  } else if (sensor.state() == v1::SensorStatus::STATE_SILENT) {
    add("sensor_silent", fmt::format("has been silent for {:.1f} s", sensor.age_s()));
  } else if (isActive(sensor) && is_tracking && has_had_time && !isInUse(status, sensor)) {
    add("sensor_rejected", "gives samples, but none is used");
  }
}

}  // namespace

/// The checks that can find the pose unreliable come first, which puts the reasons in order.
v1::Health judgeHealth(const v1::Status& status) {
  v1::Health health;
  const bool is_tracking = judgeOdometry(status, health);
  if (is_tracking) judgeDrift(status, health);
  for (const v1::SensorStatus& sensor : status.sensors()) judgeSensor(status, sensor, is_tracking, health);
  for (const v1::StageStatus& stage : status.stages()) {
    if (stage.name() != "sync") continue;
    for (const std::string& note : stage.notes()) addReason(health, kDegraded, "input_fault", note);
  }
  health.set_verdict(health.reasons().empty() ? v1::Health::VERDICT_GOOD : health.reasons(0).verdict());
  return health;
}

}  // namespace reckon
