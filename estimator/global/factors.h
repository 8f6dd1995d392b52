#pragma once

#include "estimator/global/graph_motion.h"

namespace reckon {

/// The residual of an Observation, on a node's pose and errors, and on `sensor_errors` if that is not null.
GraphFactor observationFactor(const GraphMotion& model, Node& node, const Observation& observation,
                              Variable* sensor_errors);

/// The translation of `second.step`, with s and R the scale and the rotation of `odom` at each end:
///
///   r = (p₂ - p₁ - s₁ R₁ first_share - s₂ R₂ second_share) / sigma,  along the axes that `odom` has now
GraphFactor translationFactor(const GraphMotion& model, Node& first, Node& second);

/// r = (gain * x - offset) / sigma, with x the values of `variables`, which are vectors, stacked.
GraphFactor linearFactor(std::vector<Variable*> variables, const MatrixX& gain, const VectorX& offset,
                         const VectorX& sigma);

/// r = (second - decay * first) / sigma, for each value.
GraphFactor decayFactor(Variable& first, Variable& second, const VectorX& decay, const VectorX& sigma);

/// Holds a vector near zero.
GraphFactor zeroPrior(Variable& variable, const VectorX& sigma);

/// The link from one tie's error states to the next one's.
GraphFactor errorLink(Tie& first, Tie& second);

}  // namespace reckon
