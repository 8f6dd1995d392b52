#include "estimator/filter/sensor_states.h"

#include <algorithm>

namespace reckon::filter {

SensorStates::Block& SensorStates::advance(SensorId sensor, int quantity, const Observation& observation, Ekf& ekf) {
  const ErrorStates& errors = observation.errors;
  auto block = std::ranges::find_if(
      blocks_, [&](const Block& known) { return known.sensor == sensor && known.quantity == quantity; });
  if (block == blocks_.end()) {
    const auto sharer =
        std::ranges::find_if(blocks_, [&](const Block& known) { return known.sensor == sensor && known.model.shared; });
    Block added{sensor, quantity, observation.t_ns};
    for (int i = 0; i < errors.count; ++i) {
      const bool exists = errors.shared == i && sharer != blocks_.end();
      added.indices.push_back(exists ? sharer->indices[*sharer->model.shared] : ekf.append());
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

}  // namespace reckon::filter
