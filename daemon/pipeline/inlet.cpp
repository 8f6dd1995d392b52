#include "daemon/pipeline/inlet.h"

#include "daemon/pipeline/monitor.h"
#include "daemon/queue/queue.h"

namespace reckon {

Inlet::Inlet(const Rig& driver_rig, const StagePlan& plan, Queue<Measurement>& queue, Monitor& monitor)
    : sensors_in_use_(plan.used_rig.sensors.size()), queue_(queue), monitor_(monitor) {
  for (const Sensor& sensor : driver_rig.sensors) pipeline_ids_.push_back(plan.rig.find(sensor.name).value());
}

void Inlet::push(Measurement measurement) {
  measurement.sensor = pipeline_ids_.at(measurement.sensor);
  monitor_.received(measurement.sensor);
  if (measurement.sensor < sensors_in_use_) {
    queue_.push(measurement);
  } else {
    monitor_.stamped(measurement.sensor, measurement.time());
    monitor_.rejected(measurement.sensor, "unused", "");
  }
}

void Inlet::close() { queue_.close(); }

void Inlet::rejected(SensorId sensor, std::string_view reason, std::string_view detail) {
  monitor_.received(pipeline_ids_.at(sensor));
  monitor_.rejected(pipeline_ids_.at(sensor), reason, detail);
}

void Inlet::event(const Event& event) { monitor_.event(event); }

}  // namespace reckon
