#include "daemon/pipeline/inlet.h"

#include <utility>

#include "daemon/pipeline/entrances.h"
#include "daemon/pipeline/monitor.h"

namespace reckon {

Inlet::Inlet(std::shared_ptr<Entrance> entrance, Monitor& monitor)
    : entrance_(std::move(entrance)), monitor_(monitor) {}

Inlet::~Inlet() { entrance_->queue.close(); }

void Inlet::push(Measurement measurement) { entrance_->queue.push(std::move(measurement)); }

void Inlet::change(Change change, Planner planner) {
  if (change.rig) monitor_.setRig(*change.rig);
  entrance_->queue.push(std::make_shared<const Order>(Order{std::move(change), std::move(planner)}));
}

void Inlet::note(SensorId sensor, const std::string& text) { monitor_.setDriverNote(sensor, text); }

void Inlet::rejected(SensorId sensor, std::string_view reason, std::string_view detail) {
  monitor_.received(sensor);
  monitor_.rejected(sensor, reason, detail);
}

void Inlet::event(const Event& event) { monitor_.event(event); }

}  // namespace reckon
