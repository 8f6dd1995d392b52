#pragma once

#include "estimator/planar/planar_options.h"
#include "estimator/sensors/gnss/gnss_model.h"

namespace reckon {

/// Fixes as Das and Dubbelman use them: one a second, with independent errors of the reported size, and no defence but
/// their outlier test. The graph holds a node for a fix as that node's offset from the fix, in the lasting error.
///
///   g1  no node; an edge from the origin with the fix's weight
///   g2  a free node, which an edge with the fix's weight holds to the fix, and a stiff identity edge to the vehicle
///   g3  a node that is fixed, and an identity edge with the fix's weight
class PaperGnssModel final : public GnssModel {
 public:
  PaperGnssModel(const GnssSpec& spec, const ModelSetup& setup, const PlanarOptions& options)
      : GnssModel(spec, setup), options_(options) {}

  std::optional<Refusal> observe(const Reading& reading, const Situation& situation,
                                 std::vector<Observation>& observations) override;

 private:
  /// The antenna's horizontal motion from one fix to the next.
  struct Leg {
    Vector2 by_receiver;
    Vector2 by_odometry;
  };

  bool passesOutlierTest(const Observation& antenna);

  PlanarOptions options_;
  std::optional<Observation> last_;
  std::optional<Leg> last_leg_;
};

}  // namespace reckon
