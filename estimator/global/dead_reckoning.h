#pragma once

#include <optional>

#include "estimator/global/global_options.h"
#include "estimator/local/map_alignment.h"

namespace reckon {

/// Carries a pose that a user has set through `map` by the local stage alone, with the covariance that the graphs give
/// its steps. One thread feeds it.
class DeadReckoning {
 public:
  /// `first` is metric and has a position. Where `datum` is given, it ties `map` to the Earth.
  DeadReckoning(const ManualAlignment& manual_alignment, const LocalState& first, const std::optional<Geodetic>& datum,
                const DriftOptions& drift);

  TimeNs startNs() const { return start_ns_; }
  std::uint32_t resetCounter() const { return alignment_.reset_counter; }

  /// The alignment for the local stage's next step, which has the reset counter of the first.
  const MapAlignment& add(const LocalState& step);

 private:
  void moveAnchorTo(const LocalState& step);

  Pose T_map_odom_;
  DriftOptions drift_;
  TimeNs start_ns_;
  Vector3 start_map_;
  LocalState anchor_;
  Matrix6 random_covariance_ = Matrix6::Zero();  ///< Of the anchor in `map`, less the error of scale.
  MapAlignment alignment_;
};

}  // namespace reckon
