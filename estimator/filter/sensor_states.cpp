#include "estimator/filter/sensor_states.h"

#include <algorithm>

#include "estimator/local/local_stage.h"

namespace reckon::filter {
namespace {

std::string estimateName(const Rig& rig, SensorId sensor, const char* error) {
  return (sensor < rig.sensors.size() ? rig[sensor].name : "body") + "_" + error;
}

}  // namespace

SensorStates::Start SensorStates::startFrom(const Rig& rig, const std::vector<StageStatus::Estimate>& estimates) {
  return [&rig, estimates](SensorId sensor, const char* error) {
    return valueOf(estimates, estimateName(rig, sensor, error));
  };
}

SensorStates::Block& SensorStates::advance(SensorId sensor, int quantity, const Observation& observation,
                                           const Start& start, Ekf& ekf) {
  const ErrorStates& errors = observation.errors;
  auto block = std::ranges::find_if(
      blocks_, [&](const Block& known) { return known.sensor == sensor && known.quantity == quantity; });
  if (block == blocks_.end()) {
    const auto sharer =
        std::ranges::find_if(blocks_, [&](const Block& known) { return known.sensor == sensor && known.model.delay; });
    Block added{sensor, quantity, observation.t_ns};
    for (int i = 0; i < errors.count; ++i) {
      const bool exists = errors.delay == i && sharer != blocks_.end();
      const double first = start && errors.names[i] != nullptr ? start(sensor, errors.names[i]) : 0;
      added.indices.push_back(exists ? sharer->indices[*sharer->model.delay] : ekf.append(first));
    }
    block = blocks_.insert(blocks_.end(), added);
  }
  const auto [decay, variance] = errors.since(block->model, toSeconds(observation.t_ns - block->t_ns));
  State state = ekf.state();
  for (int i = 0; i < errors.count; ++i) {
    state.sensor_errors[block->indices[i] - kErrorSize] *= decay[i];
    decay[i] == 1 ? ekf.widen(block->indices[i], variance[i])
                  : ekf.fade(state, block->indices[i], decay[i], variance[i]);
  }
  block->t_ns = observation.t_ns;
  block->model = errors;
  return *block;
}

void SensorStates::forgetOffsets() {
  for (Block& block : blocks_) {
    if (block.model.may_step) block.model.sigma.setZero();
  }
}

std::optional<int> SensorStates::delayIndex() const {
  const auto block = std::ranges::find_if(blocks_, [](const Block& known) { return known.model.delay.has_value(); });
  return block != blocks_.end() ? std::optional(block->indices[*block->model.delay]) : std::nullopt;
}

std::vector<StageStatus::Estimate> SensorStates::estimates(const Rig& rig, const Ekf& ekf) const {
  std::vector<StageStatus::Estimate> named;
  for (const Block& block : blocks_) {
    for (std::size_t i = 0; i < block.indices.size(); ++i) {
      const int index = block.indices[i];
      if (block.model.names[i] == nullptr || ekf.covariance()(index, index) == 0) continue;
      named.push_back({estimateName(rig, block.sensor, block.model.names[i]),
                       ekf.state().sensor_errors[index - kErrorSize], std::sqrt(ekf.covariance()(index, index))});
    }
  }
  return named;
}

}  // namespace reckon::filter
