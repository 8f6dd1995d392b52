#include "daemon/pipeline/stage_plan.h"

#include <algorithm>

#include <fmt/core.h>

#include "estimator/sensors/rig.h"

namespace reckon {
namespace {

std::string nameList(const Rig& rig, const std::vector<SensorId>& sensors) {
  std::string names;
  for (const SensorId id : sensors) names += (names.empty() ? "" : ", ") + rig[id].name;
  return names;
}

}  // namespace

std::vector<SensorId> StagePlan::sensorsOf(bool SensorRole::*role) const {
  std::vector<SensorId> sensors;
  for (std::size_t id = 0; id < roles.size(); ++id) {
    if (roles[id].*role) sensors.push_back(static_cast<SensorId>(id));
  }
  return sensors;
}

bool StagePlan::knows(const Rig& other, SensorId id) const {
  return id < roles.size() && id < other.sensors.size() && roles[id].isUsed() && isSame(rig[id], other[id]);
}

bool StagePlan::isForGlobalStage(SensorId id) const {
  return id < roles.size() && (roles[id].global || rig[id].observes().isAbsolute());
}

bool StagePlan::knowsAll(const StagePlan& other, bool SensorRole::*role) const {
  return std::ranges::all_of(other.sensorsOf(role), [&](SensorId id) { return knows(other.rig, id); });
}

std::string namesMissing(const StagePlan& plan, const StagePlan& later) {
  std::vector<SensorId> missing = plan.sensorsOf(&SensorRole::local);
  std::erase_if(missing, [&](SensorId id) {
    return id < later.roles.size() && later.rig[id].isEnabled() && isSame(later.rig[id], plan.rig[id]);
  });
  return nameList(plan.rig, missing);
}

std::vector<std::string> explain(const StagePlan& plan) {
  if (!plan.givesPoses()) return {plan.no_pose_because};
  std::vector<SensorId> local = plan.sensorsOf(&SensorRole::local);
  std::erase_if(local, [&](SensorId id) { return plan.roles[id].global; });
  std::vector<std::string> lines = {fmt::format("local stage: {}, on {}", plan.local_method, nameList(plan.rig, local)),
                                    plan.hasGlobal()
                                        ? fmt::format("global stage: {}, on {}", plan.global_method,
                                                      nameList(plan.rig, plan.sensorsOf(&SensorRole::global)))
                                        : fmt::format("no global stage: {}", plan.no_global_because)};
  for (std::size_t id = 0; id < plan.roles.size(); ++id) {
    const std::string& because = plan.roles[id].unused_because;
    if (!because.empty()) lines.push_back(fmt::format("{} is unused: {}", plan.rig[id].name, because));
  }
  return lines;
}

}  // namespace reckon
