#include "estimator/sensors/camera_set.h"

#include <algorithm>

namespace reckon {
namespace {

/// A narrower strip of an image holds too few features to start on.
constexpr double kLeastPairOverlap = 0.1;
/// The rest of such a view is a rim, from which features soon leave.
constexpr double kCoveredShare = 0.75;
/// Over a shorter baseline, a point at arm's length shifts by under two pixels.
constexpr double kLeastBaselineM = 0.002;

/// The directions, in the body's frame, of an even grid of a camera's pixels.
std::vector<Vector3> viewOf(const Sensor& camera) {
  constexpr int kSamplesAcross = 16;
  const CameraModel& model = std::get<CameraSpec>(camera.spec).model;
  std::vector<Vector3> directions;
  for (int row = 0; row < kSamplesAcross; ++row) {
    for (int column = 0; column < kSamplesAcross; ++column) {
      const Vector2 pixel = Vector2((column + 0.5) * model.width_px, (row + 0.5) * model.height_px) / kSamplesAcross;
      if (const auto bearing = model.unproject(pixel)) directions.push_back(camera.T_body_sensor.rotation * *bearing);
    }
  }
  return directions;
}

double shareSeen(const std::vector<Vector3>& directions, const Sensor& camera) {
  const CameraModel& model = std::get<CameraSpec>(camera.spec).model;
  const auto seen = std::ranges::count_if(directions, [&](const Vector3& direction) {
    const std::optional<Vector2> pixel = model.project(camera.T_body_sensor.rotation.conjugate() * direction);
    return pixel && model.contains(*pixel);
  });
  return static_cast<double>(seen) / std::max(1.0, static_cast<double>(directions.size()));
}

}  // namespace

CameraSet::CameraSet(const Rig& rig) : ids_(rig.all<CameraSpec>()) {
  ids_.resize(std::min(size(), kMostCameras));
  overlaps_.resize(size(), size());
  for (int camera = 0; camera < size(); ++camera) {
    has_depth_[camera] = rig.spec<CameraSpec>(ids_[camera]).depth.has_value();
    positions_.push_back(rig[ids_[camera]].T_body_sensor.translation);
    const std::vector<Vector3> view = viewOf(rig[ids_[camera]]);
    for (int other = 0; other < size(); ++other) overlaps_(camera, other) = shareSeen(view, rig[ids_[other]]);
  }
}

bool CameraSet::isPair(int camera, int other) const {
  return std::max(overlap(camera, other), overlap(other, camera)) >= kLeastPairOverlap &&
         (positions_[camera] - positions_[other]).norm() >= kLeastBaselineM;
}

bool CameraSet::covers(int lead, int other) const {
  return isPair(lead, other) && overlap(other, lead) >= kCoveredShare && (has_depth_[lead] || !has_depth_[other]);
}

bool CameraSet::hasPair() const {
  for (int camera = 0; camera < size(); ++camera) {
    for (int other = 0; other < camera; ++other) {
      if (isPair(camera, other)) return true;
    }
  }
  return false;
}

}  // namespace reckon
