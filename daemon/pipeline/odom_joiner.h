#pragma once

#include <cstdint>
#include <optional>

#include "estimator/local/local_state.h"

namespace reckon {

/// Makes one `odom` of the frames of successive local stages: each goes on from where the one before it ended.
class OdomJoiner {
 public:
  enum class Join {
    kSeamless,  ///< The old stage knew the motion up to the new one's next state.
    kReset,     ///< The same, but the reset counter must rise.
    kBroken,    ///< The motion since the last state is unknown.
  };

  /// The states from now on are another stage's.
  void changeStage(Join join) { pending_ = join; }

  /// Moves a stage's state into `odom`, and gives it the reset counter.
  void carryOn(LocalState& state);

  /// The last state that had a position.
  const std::optional<LocalState>& last() const { return last_; }

  /// Whether the last state and another stage's both claim to know where up is, and differ too much for a seamless
  /// join.
  bool disagreesOnTilt(const LocalState& other) const;

 private:
  void join(const LocalState& first, Join how);

  std::optional<Join> pending_;
  std::optional<LocalState> last_;
  std::optional<Pose> T_odom_stage_;
  Matrix6 inherited_covariance_ = Matrix6::Zero();
  std::uint32_t counter_offset_ = 0;
};

}  // namespace reckon
