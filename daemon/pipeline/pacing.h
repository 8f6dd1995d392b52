#pragma once

namespace reckon {

/// What sets a pipeline's pace.
enum class Pacing {
  /// The sensors. Images are dropped when the estimator is behind, other samples never, and memory stays bounded.
  kLive,
  /// The estimator. A full queue holds its producer back, the result depends on the data alone, and the whole run is
  /// kept for smoothing.
  kReplay,
};

}  // namespace reckon
