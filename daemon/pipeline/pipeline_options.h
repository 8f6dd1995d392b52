#pragma once

#include "estimator/core/options.h"
#include "estimator/global/global_options.h"
#include "estimator/sync/sync_options.h"
#include "estimator/tracking/tracker.h"
#include "estimator/window/window_options.h"

namespace reckon {

struct LocalChoice {
  enum class Method { kAuto, kWindow, kExternal, kWheel };

  Method method = Method::kAuto;
  double min_imu_rate_hz = 40;
  WindowOptions window;

  void describe(OptionVisitor& visit) {
    visit.choice("method", method, {"auto", "window", "external", "wheel"},
                 "The local stage. `auto` takes the first that the sensors allow.");
    visit.number("min_imu_rate_hz", min_imu_rate_hz, {0, 10000}, "An IMU with a lower `rate_hz` is left unused.");
    visit.nested("window", window);
  }
};

struct GlobalChoice {
  enum class Method { kAuto, kGraph, kNone };

  Method method = Method::kAuto;
  GlobalOptions shared;

  void describe(OptionVisitor& visit) {
    visit.choice("method", method, {"auto", "graph", "none"},
                 "The global stage. `auto` takes the one that suits the sensors, or none.");
    shared.describe(visit);
  }
};

struct PipelineOptions {
  SyncOptions sync;
  TrackerOptions tracker;
  LocalChoice local;
  GlobalChoice global;

  void describe(OptionVisitor& visit) {
    visit.nested("sync", sync);
    visit.nested("tracker", tracker);
    visit.nested("local", local);
    visit.nested("global", global);
  }
};

}  // namespace reckon
