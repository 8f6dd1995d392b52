#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "estimator/global/datum.h"
#include "estimator/global/pose_graph.h"
#include "estimator/global/sensors/sensor_model.h"

namespace reckon {

/// Holds each global sensor's samples until the local path covers their time, and then ties them to the graph: those
/// between two nodes as one tie. It owns the datum, and accounts for every sample.
class SampleIntake {
 public:
  SampleIntake(const Rig& rig, const SensorModelFactory& make_model, const std::optional<Geodetic>& datum,
               Reporter& reporter);

  void add(const Measurement& measurement);

  /// Attaches all samples up to the graph's newest node, and gives the new ties. `belief` is the covariance of the last
  /// solve, or nothing while the position is unknown.
  std::vector<NodeTie> attachTo(PoseGraph& graph, const std::optional<PlacementCovariance>& belief);

  /// Counts the tie's samples as used or rejected, unless that has been done.
  void report(Tie& tie);

  /// Counts the samples that still wait as rejected.
  void abandon();

  const std::optional<MapFrame>& frame() const { return datum_.frame(); }
  /// Of the sensors that give a position, such as "gnss0 or gnss1". Empty if there is none.
  std::string positionSensorNames() const;
  std::vector<std::string> notes() const;

 private:
  struct Channel {
    SensorId id;
    std::string name;
    std::unique_ptr<SensorModel> model;
    std::deque<Measurement> waiting;
    std::optional<TimeNs> last_observed_ns;
    std::string_view last_rejection;  ///< Empty if the last sample that was counted was used.
  };

  /// The samples between two nodes, by quantity.
  using Batch = std::vector<std::vector<Observation>>;

  void attachChannel(Channel& channel, PoseGraph& graph, const std::optional<PlacementCovariance>& belief,
                     std::vector<NodeTie>& attached);
  Batch observeUpTo(Channel& channel, const Node* before, const Node& after, Situation situation);
  void setNear(const Vector3& p_map);
  void reject(Channel& channel, const Refusal& refusal, int samples = 1);
  void rejectAdmitted(Channel& channel, const Measurement& sample, const Refusal& refusal);
  void rejectSpikes(Channel& channel, const std::vector<Observation>& spikes);

  Reporter& reporter_;
  std::vector<Channel> channels_;  ///< Those that give a position come first.
  DatumKeeper datum_;
  std::optional<Vector3> near_map_;
  MapFrame::Place near_;
};

}  // namespace reckon
