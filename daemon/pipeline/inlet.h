#pragma once

#include <memory>

#include "daemon/pipeline/stage_plan.h"
#include "drivers/change.h"
#include "drivers/device/device.h"

namespace reckon {

class Monitor;
struct Entrance;

/// One thread's way into the pipeline. Each call waits if the queue is full. Destroying it closes it, which must happen
/// before the pipeline finishes.
class Inlet final : public Feed {
 public:
  Inlet(std::shared_ptr<Entrance> entrance, Monitor& monitor);
  ~Inlet() override;
  Inlet(const Inlet&) = delete;
  Inlet& operator=(const Inlet&) = delete;

  void push(Measurement measurement) override;

  /// `planner` goes with `change.configuration`. Changes through the first inlet that was opened come before any sample
  /// that is pushed into another afterwards.
  void change(Change change, Planner planner = {});

  /// Shows in the sensor's status why its driver gives nothing; empty once it does again.
  void note(SensorId sensor, const std::string& text);

  /// For a sample that the driver could not read.
  void rejected(SensorId sensor, std::string_view reason, std::string_view detail) override;
  void event(const Event& event) override;

 private:
  std::shared_ptr<Entrance> entrance_;
  Monitor& monitor_;
};

}  // namespace reckon
