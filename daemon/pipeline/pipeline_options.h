#pragma once

#include <array>
#include <string_view>

#include "daemon/pipeline/saved_state.h"
#include "estimator/core/options.h"
#include "estimator/filter/filter_options.h"
#include "estimator/global/global_options.h"
#include "estimator/planar/planar_options.h"
#include "estimator/sync/sync_options.h"
#include "estimator/tracking/tracker.h"
#include "estimator/window/window_options.h"

namespace reckon {

template <typename Choice>
void describeMethod(OptionVisitor& visit, Choice& choice, std::string_view meaning) {
  auto index = static_cast<std::size_t>(choice.method);
  visit.oneOf("method", index, Choice::kMethodNames, meaning);
  choice.method = static_cast<typename Choice::Method>(index);
}

struct LocalChoice {
  enum class Method { kAuto, kWindow, kExternal, kWheel };
  static constexpr std::array<std::string_view, 4> kMethodNames = {"auto", "window", "external", "wheel"};

  Method method = Method::kAuto;
  double min_imu_rate_hz = 24;
  WindowOptions window;

  void describe(OptionVisitor& visit) {
    describeMethod(visit, *this, "The local stage. `auto` takes the first that the sensors allow.");
    visit.number("min_imu_rate_hz", min_imu_rate_hz, {0, 10000}, "An IMU with a lower `rate_hz` is left unused.");
    visit.nested("window", window);
  }
};

struct GlobalChoice {
  enum class Method { kAuto, kGraph, kPlanar, kFilter, kNone };
  static constexpr std::array<std::string_view, 5> kMethodNames = {"auto", "graph", "planar", "filter", "none"};

  Method method = Method::kAuto;
  GlobalOptions shared;
  PlanarOptions planar;
  FilterOptions filter;

  void describe(OptionVisitor& visit) {
    describeMethod(visit, *this, "The global stage. `auto` takes the one that suits the sensors, or none.");
    shared.describe(visit);
    visit.nested("planar", planar);
    visit.nested("filter", filter);
  }
};

struct PipelineOptions {
  SyncOptions sync;
  TrackerOptions tracker;
  LocalChoice local;
  GlobalChoice global;
  SavedState saved;  ///< It is no key: the daemon loads it, and a recording keeps it.

  void describe(OptionVisitor& visit) {
    visit.nested("sync", sync);
    visit.nested("tracker", tracker);
    visit.nested("local", local);
    visit.nested("global", global);
  }
};

}  // namespace reckon
