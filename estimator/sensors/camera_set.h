#pragma once

#include <bitset>
#include <vector>

#include "estimator/sensors/rig.h"

namespace reckon {

/// The enabled cameras of a rig, up to `kMostCameras`, and how their views overlap. They count from 0, as in Sighting.
class CameraSet {
 public:
  explicit CameraSet(const Rig& rig);

  int size() const { return static_cast<int>(ids_.size()); }
  const std::vector<SensorId>& ids() const { return ids_; }

  /// The share of `camera`'s image whose far scenery `other` sees too.
  double overlap(int camera, int other) const { return overlaps_(camera, other); }

  /// Whether the two are a stereo pair: their views overlap, and they stand apart.
  bool isPair(int camera, int other) const;
  bool hasPair() const;
  /// Whether `lead` makes a pair with `other` and sees nearly all that it does, so that `other` has little of its own
  /// to add. Depth is something of its own.
  bool covers(int lead, int other) const;
  bool hasDepth() const { return has_depth_.any(); }

  /// Whether one frame can show how far away a point is.
  bool measuresDistance() const { return hasPair() || hasDepth(); }

 private:
  std::vector<SensorId> ids_;
  std::vector<Vector3> positions_;
  MatrixX overlaps_;
  std::bitset<kMostCameras> has_depth_;
};

}  // namespace reckon
