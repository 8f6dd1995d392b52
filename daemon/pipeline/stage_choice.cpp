#include <algorithm>

#include <fmt/format.h>

#include "daemon/pipeline/stage_plan.h"
#include "estimator/core/errors.h"
#include "estimator/external/external_stage.h"
#include "estimator/filter/filter_stage.h"
#include "estimator/global/graph_stage.h"
#include "estimator/planar/planar_stage.h"
#include "estimator/sensors/camera_set.h"
#include "estimator/sensors/depth/depth_assignment.h"
#include "estimator/wheel/wheel_stage.h"
#include "estimator/window/window_stage.h"

namespace reckon {
namespace {

using Roles = std::vector<SensorRole>;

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
    if (!rig[id].isEnabled()) continue;
    const std::string& note = roles[id].unused_because;
    found += fmt::format("{}{} ({}{}{})", found.empty() ? "" : ", ", rig[id].name, rig[id].type(),
                         note.empty() ? "" : ": ", note);
  }
  throw ConfigError(fmt::format("{}; the sensors are: {}", need, found.empty() ? "none" : found));
}

LocalChoice::Method chooseLocal(const Rig& rig, const LocalChoice& choice, Roles& roles) {
  using enum LocalChoice::Method;
  const std::vector<SensorId> cameras = rig.all<CameraSpec>();
  const std::vector<SensorId> odometries = rig.all<OdometrySpec>();
  const std::vector<SensorId> wheels = rig.all<WheelSpec>();
  const std::optional<SensorId> imu = chooseImu(rig, choice.min_imu_rate_hz, roles);
  const auto may_take = [&](LocalChoice::Method method) { return choice.method == kAuto || choice.method == method; };

  // A lone camera has no scale, so `auto` takes it last.
  const bool is_lone_camera = !cameras.empty() && !imu && !CameraSet(rig).measuresDistance();
  const bool has_better = is_lone_camera && choice.method == kAuto && !(odometries.empty() && wheels.empty());
  if (may_take(kWindow) && !cameras.empty() && !has_better) {
    const std::string why_unused = is_lone_camera ? "with no IMU, depth or stereo pair there is no scale to place it by"
                                                  : fmt::format("only {} cameras are tracked", kMostCameras);
    for (int index = 0; index < std::ssize(cameras); ++index) {
      const bool is_used = index < (is_lone_camera ? 1 : kMostCameras);
      roles[cameras[index]] = {.local = is_used, .unused_because = is_used ? "" : why_unused};
    }
    if (imu) roles[*imu].local = true;
    for (const SensorId sensor : rig.observing(&Observes::motion)) roles[sensor].local = !is_lone_camera;
    return kWindow;
  }
  if (may_take(kExternal) && !odometries.empty()) {
    roles[odometries.front()].local = true;
    return kExternal;
  }
  if (may_take(kWheel) && !wheels.empty()) {
    roles[wheels.front()].local = true;
    return kWheel;
  }
  if (choice.method == kExternal) refuseRig(rig, roles, "local.method is external, which needs an odometry sensor");
  if (choice.method == kWheel) refuseRig(rig, roles, "local.method is wheel, which needs a wheel sensor");
  if (choice.method == kWindow) refuseRig(rig, roles, "local.method is window, which needs a camera");
  refuseRig(rig, roles,
            "a pose needs a camera, an odometry sensor, wheels, or an IMU with a sensor of velocity or with GNSS");
}

GlobalChoice::Method chooseGlobal(const Rig& rig, const GlobalChoice& choice, LocalChoice::Method local,
                                  const Roles& roles) {
  using enum GlobalChoice::Method;
  const bool has_gnss = !rig.all<GnssSpec>().empty();
  const bool graph_fits = !rig.observing(&Observes::position).empty();
  const bool planar_fits = has_gnss && local == LocalChoice::Method::kWheel;
  if (choice.method == kGraph && !graph_fits) {
    refuseRig(rig, roles, "global.method is graph, which needs a GNSS receiver or pose fixes");
  }
  if (choice.method == kPlanar && !planar_fits) {
    refuseRig(rig, roles, "global.method is planar, which needs a GNSS receiver, and wheel as local.method");
  }
  if (choice.method != kAuto) return choice.method;
  if (planar_fits) return kPlanar;
  return graph_fits ? kGraph : kNone;
}

/// Gives the global stage every sensor that observes something and has no role yet. `why_none` is empty if there is
/// one.
void assignGlobalSensors(const Rig& rig, const std::string& why_none, Roles& roles) {
  for (std::size_t id = 0; id < roles.size(); ++id) {
    const Observes observes = rig[id].observes();
    if (!rig[id].isEnabled() || roles[id].local || !(observes.isAbsolute() || observes.motion)) continue;
    roles[id] = {.global = why_none.empty(), .unused_because = why_none};
  }
}

/// Whether the filter is to run: on request, or where an IMU would otherwise go unused.
bool suitsFilter(const Rig& rig, const PipelineOptions& options, Roles& roles) {
  using enum GlobalChoice::Method;
  const bool has_imu = chooseImu(rig, options.local.min_imu_rate_hz, roles).has_value();
  const bool has_positions = !rig.observing(&Observes::position).empty();
  if (options.global.method == kFilter) {
    if (has_imu && has_positions) return true;
    refuseRig(rig, roles, "global.method is filter, which needs an IMU, and a GNSS receiver or pose fixes");
  }
  if (!has_imu || options.local.method != LocalChoice::Method::kAuto || !rig.all<CameraSpec>().empty()) return false;
  const bool has_motion = !rig.observing(&Observes::motion).empty();
  return (options.global.method == kAuto && (has_positions || has_motion)) ||
         (options.global.method == kNone && has_motion);
}

/// The filter takes every sensor that observes something, and one source of visual poses.
void assignFilterSensors(const Rig& rig, const PipelineOptions& options, const std::string& why_no_global,
                         Roles& roles) {
  using enum LocalChoice::Method;
  roles[*chooseImu(rig, options.local.min_imu_rate_hz, roles)].local = true;
  const LocalChoice::Method local = options.local.method;
  std::vector<SensorId> visual = local == kAuto || local == kWindow ? rig.all<CameraSpec>() : std::vector<SensorId>();
  if (visual.empty() && local != kAuto) chooseLocal(rig, options.local, roles);
  std::ranges::copy_if(rig.all<OdometrySpec>(), std::back_inserter(visual),
                       [&](SensorId id) { return !rig[id].observes().motion; });
  for (const SensorId id : visual) {
    roles[id] =
        id == visual.front() && why_no_global.empty()
            ? SensorRole{.local = true}
            : SensorRole{.unused_because = why_no_global.empty() ? "the filter takes one camera" : why_no_global};
  }
  for (std::size_t id = 0; id < roles.size(); ++id) {
    const Observes observes = rig[id].observes();
    if (!rig[id].isEnabled() || !(observes.isAbsolute() || observes.motion)) continue;
    const bool needs_global = observes.position || (observes.needs_datum && options.global.shared.datum.empty());
    roles[id] = needs_global && !why_no_global.empty()
                    ? SensorRole{.unused_because = why_no_global}
                    : SensorRole{true, observes.isAbsolute() && why_no_global.empty()};
  }
}

/// Depth is used if its camera is.
void assignDepthSensors(const Rig& rig, Roles& roles) {
  for (const SensorId id : rig.all<DepthSpec>()) {
    const std::optional<SensorId> camera = cameraServedBy(rig, id);
    roles[id] = camera ? roles[*camera] : SensorRole{.unused_because = "it has no camera that shares its view"};
  }
}

void assignRoles(Roles roles, StagePlan& plan) {
  assignDepthSensors(plan.rig, roles);
  plan.roles = std::move(roles);
  plan.used_rig = plan.rig;
  for (std::size_t id = 0; id < plan.roles.size(); ++id) {
    SensorRole& role = plan.roles[id];
    if (!plan.rig[id].isEnabled()) role = {};
    if (role.isUsed() || !plan.rig[id].isEnabled()) continue;
    if (role.unused_because.empty()) role.unused_because = "no chosen stage takes it";
    plan.used_rig.sensors[id].state = Sensor::State::kDisabled;
  }
}

StagePlan::Factory<LocalStage> localFactory(const Rig& rig, const LocalChoice& chosen, const DriftOptions& drift) {
  return [rig, chosen, drift](History /*history*/, const std::optional<Geodetic>& /*datum*/, Reporter& reporter) {
    if (chosen.method == LocalChoice::Method::kExternal) return makeExternalStage(rig, reporter, drift);
    if (chosen.method == LocalChoice::Method::kWheel) return makeWheelStage(rig, reporter);
    return makeWindowStage(rig, chosen.window, reporter);
  };
}

GlobalOptions withDatum(GlobalOptions options, const std::optional<Geodetic>& datum) {
  if (datum && options.datum.empty())
    options.datum = fmt::format("{},{},{}", datum->latitude_deg, datum->longitude_deg, datum->height_m);
  return options;
}

StagePlan::Factory<LocalStage> filterFactory(const Rig& rig, const PipelineOptions& options) {
  return [rig, options](History history, const std::optional<Geodetic>& datum, Reporter& reporter) {
    return makeFilterStage(
        rig, {withDatum(options.global.shared, datum), options.global.filter, options.local.window, history}, reporter);
  };
}

StagePlan::Factory<GlobalStage> globalFactory(const Rig& rig, const std::vector<SensorId>& sensors,
                                              const GlobalChoice& chosen) {
  if (chosen.method == GlobalChoice::Method::kNone) return nullptr;
  return [rig, sensors, chosen](History history, const std::optional<Geodetic>& datum, Reporter& reporter) {
    const GlobalOptions options = withDatum(chosen.shared, datum);
    return chosen.method == GlobalChoice::Method::kPlanar
               ? makePlanarStage(rig, options, chosen.planar, history, reporter, sensors)
               : makeGraphStage(rig, options, history, reporter, sensors);
  };
}

StagePlan::Factory<LocalStage> startingFrom(const std::vector<StageStatus::Estimate>& estimates,
                                            const StagePlan::Factory<LocalStage>& make) {
  if (estimates.empty()) return make;
  return [estimates, make](History history, const std::optional<Geodetic>& datum, Reporter& reporter) {
    std::unique_ptr<LocalStage> stage = make(history, datum, reporter);
    stage->startFrom(estimates);
    return stage;
  };
}

void chooseInto(StagePlan& plan, const PipelineOptions& options) {
  const Rig& rig = plan.rig;
  Roles roles(rig.sensors.size());
  if (options.global.method == GlobalChoice::Method::kNone) {
    plan.no_global_because = "global.method is none";
  } else if (rig.observing(&Observes::position).empty()) {
    plan.no_global_because = "there is no GNSS receiver or pose fix";
  }
  if (suitsFilter(rig, options, roles)) {
    assignFilterSensors(rig, options, plan.no_global_because, roles);
    assignRoles(std::move(roles), plan);
    plan.local_method = "filter";
    if (plan.no_global_because.empty()) plan.global_method = "filter";
    plan.make_local = filterFactory(plan.used_rig, options);
    return;
  }
  LocalChoice local = options.local;
  local.method = chooseLocal(rig, options.local, roles);
  GlobalChoice global = options.global;
  global.method = chooseGlobal(rig, options.global, local.method, roles);
  assignGlobalSensors(rig, plan.no_global_because, roles);
  assignRoles(std::move(roles), plan);

  plan.local_method = LocalChoice::kMethodNames.at(static_cast<std::size_t>(local.method));
  plan.make_local = localFactory(plan.used_rig, local, global.shared.drift);
  plan.global_method = GlobalChoice::kMethodNames.at(static_cast<std::size_t>(global.method));
  plan.make_global = globalFactory(plan.used_rig, plan.sensorsOf(&SensorRole::global), global);
}

}  // namespace

StagePlan chooseStages(const Rig& rig, PipelineOptions options) {
  options.global.shared.earlier_datum = options.saved.datum;
  StagePlan plan{
      .rig = assignDepth(rig), .sync = options.sync, .tracker = options.tracker, .global = options.global.shared};
  try {
    chooseInto(plan, options);
    plan.make_local =
        startingFrom(options.saved.estimatesFor(rig, plan.sensorsOf(&SensorRole::local)), plan.make_local);
  } catch (const ConfigError& refusal) {
    plan.no_pose_because = refusal.what();
    assignRoles(Roles(rig.sensors.size(), {.unused_because = "the sensors cannot give a pose"}), plan);
  }
  return plan;
}

Planner plannerFor(const PipelineOptions& options) {
  return [options](const Rig& rig) { return chooseStages(rig, options); };
}

}  // namespace reckon
