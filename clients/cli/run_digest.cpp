#include "clients/cli/run_digest.h"

namespace reckon {

void RunDigest::add(const LocalState& state) {
  odometry.add({{state.t_ns, state.T_odom_body}, positionSigma(state.pose_covariance)});
  motion.add({state.t_ns, state.velocity_odom.norm(), state.imu_bias});
  metric = state.metric;
  if (last_position) distance += (state.T_odom_body.translation - *last_position).norm();
  last_position = state.T_odom_body.translation;
}

void RunDigest::add(const GlobalState& state) {
  global.add({{state.t_ns, state.T_map_body}, positionSigma(state.pose_covariance)});
}

void RunDigest::add(const Event& event) {
  events.push_back(event);
  if (events.size() <= kMostEvents) return;
  events.erase(events.begin() + kMostEvents / 2);
  ++events_left_out;
}

}  // namespace reckon
