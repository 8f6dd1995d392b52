#include <algorithm>

#include <fmt/format.h>

#include "daemon/pipeline/stage_plan.h"
#include "estimator/core/errors.h"
#include "estimator/external/external_stage.h"
#include "estimator/window/window_stage.h"

namespace reckon {
namespace {

using Roles = std::vector<SensorRole>;

std::string nameList(const Rig& rig, const std::vector<SensorId>& sensors) {
  std::string names;
  for (const SensorId id : sensors) names += (names.empty() ? "" : ", ") + rig[id].name;
  return names;
}

/// The first IMU that is fast enough. The slow ones are marked as such.
std::optional<SensorId> chooseImu(const Rig& rig, double min_rate_hz, Roles& roles) {
  std::optional<SensorId> chosen;
  for (const SensorId imu : rig.all<ImuSpec>()) {
    if (rig[imu].rate_hz > 0 && rig[imu].rate_hz < min_rate_hz) {
      roles[imu].unused_because =
          fmt::format("at {:.3g} Hz it is too slow; local.min_imu_rate_hz is {}", rig[imu].rate_hz, min_rate_hz);
    } else if (!chosen) {
      chosen = imu;
    }
  }
  return chosen;
}

[[noreturn]] void refuseRig(const Rig& rig, const Roles& roles, std::string_view need) {
  std::string found;
  for (std::size_t id = 0; id < roles.size(); ++id) {
    const std::string& note = roles[id].unused_because;
    found +=
        fmt::format("{}{} ({}{}{})", id == 0 ? "" : ", ", rig[id].name, rig[id].type(), note.empty() ? "" : ": ", note);
  }
  throw ConfigError(fmt::format("{}; the sensors are: {}", need, found.empty() ? "none" : found));
}

LocalChoice::Method chooseLocal(const Rig& rig, const LocalChoice& choice, Roles& roles) {
  using enum LocalChoice::Method;
  const std::vector<SensorId> cameras = rig.all<CameraSpec>();
  const std::vector<SensorId> odometries = rig.all<OdometrySpec>();
  const std::optional<SensorId> imu = chooseImu(rig, choice.min_imu_rate_hz, roles);

  const bool window_fits = cameras.size() >= kMaxCameras || (!cameras.empty() && imu);
  if (window_fits && choice.method != kExternal) {
    for (std::size_t index = 0; index < cameras.size(); ++index) {
      roles[cameras[index]] = index < kMaxCameras ? SensorRole{.local = true}
                                                  : SensorRole{.unused_because = "only two cameras are tracked"};
    }
    if (imu) roles[*imu].local = true;
    return kWindow;
  }
  if (!odometries.empty() && choice.method != kWindow) {
    roles[odometries.front()].local = true;
    return kExternal;
  }
  if (choice.method == kExternal) refuseRig(rig, roles, "local.method is external, which needs an odometry sensor");
  if (!cameras.empty()) refuseRig(rig, roles, "one camera cannot give a pose: add an IMU or a second camera");
  refuseRig(rig, roles,
            choice.method == kWindow ? "local.method is window, which needs a stereo pair, or a camera with an IMU"
                                     : "a pose needs a stereo pair, a camera with an IMU, or an odometry sensor");
}

/// Why there is no global stage; empty if there is one.
std::string chooseGlobal(const Rig& rig, const GlobalChoice& choice, Roles& roles) {
  using enum GlobalChoice::Method;
  const bool has_position = !rig.all<GnssSpec>().empty() || !rig.all<PoseFixSpec>().empty();
  if (!has_position && choice.method == kGraph) {
    refuseRig(rig, roles, "global.method is graph, which needs a GNSS receiver or pose fixes");
  }
  std::string why_none = choice.method == kNone ? "global.method is none"
                         : has_position         ? "this build has no pose graph"
                                                : "there is no GNSS receiver or pose fix";
  for (const auto& sensors :
       {rig.all<GnssSpec>(), rig.all<PoseFixSpec>(), rig.all<BarometerSpec>(), rig.all<MagnetometerSpec>()}) {
    for (const SensorId id : sensors) roles[id] = {.global = why_none.empty(), .unused_because = why_none};
  }
  return why_none;
}

void arrangeSensors(const Rig& rig, Roles roles, StagePlan& plan) {
  for (const bool used : {true, false}) {
    for (std::size_t id = 0; id < roles.size(); ++id) {
      SensorRole& role = roles[id];
      if (role.isUsed() != used) continue;
      if (!used && role.unused_because.empty()) role.unused_because = "no chosen stage takes it";
      plan.rig.sensors.push_back(rig[id]);
      plan.roles.push_back(role);
    }
    if (used) plan.used_rig = plan.rig;
  }
}

}  // namespace

std::vector<SensorId> StagePlan::sensorsOf(bool SensorRole::*role) const {
  std::vector<SensorId> sensors;
  for (std::size_t id = 0; id < roles.size(); ++id) {
    if (roles[id].*role) sensors.push_back(static_cast<SensorId>(id));
  }
  return sensors;
}

StagePlan chooseStages(const Rig& rig, const PipelineOptions& options) {
  Roles roles(rig.sensors.size());
  StagePlan plan{.sync = options.sync, .tracker = options.tracker};
  const LocalChoice::Method local = chooseLocal(rig, options.local, roles);
  plan.no_global_because = chooseGlobal(rig, options.global, roles);
  arrangeSensors(rig, std::move(roles), plan);

  if (local == LocalChoice::Method::kWindow) {
    plan.local_method = "window";
    plan.make_local = [used = plan.used_rig, window = options.local.window](Reporter& reporter) {
      return makeWindowStage(used, window, reporter);
    };
  } else {
    plan.local_method = "external";
    plan.make_local = [used = plan.used_rig](Reporter& reporter) { return makeExternalStage(used, reporter); };
  }
  return plan;
}

std::vector<std::string> explain(const StagePlan& plan) {
  std::vector<std::string> lines = {
      fmt::format("local stage: {}, on {}", plan.local_method, nameList(plan.rig, plan.sensorsOf(&SensorRole::local))),
      plan.make_global ? fmt::format("global stage: {}, on {}", plan.global_method,
                                     nameList(plan.rig, plan.sensorsOf(&SensorRole::global)))
                       : fmt::format("no global stage: {}", plan.no_global_because)};
  for (std::size_t id = plan.used_rig.sensors.size(); id < plan.roles.size(); ++id) {
    lines.push_back(fmt::format("{} is unused: {}", plan.rig[id].name, plan.roles[id].unused_because));
  }
  return lines;
}

}  // namespace reckon
