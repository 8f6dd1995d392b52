#include <algorithm>
#include <array>
#include <cmath>

#include "drivers/simulator/noise.h"
#include "drivers/simulator/simulated_sensors.h"
#include "estimator/core/units.h"

namespace reckon {
namespace {

class PointTracker {
 public:
  PointTracker(const Rig& rig, const SimulatorOptions& options)
      : options_(options.cameras), scene_(options.seed, "scene"), errors_(options.seed, "tracks", options.noise) {
    const std::vector<SensorId> ids = rig.all<CameraSpec>();
    for (std::size_t i = 0; i < ids.size() && i < kMostCameras; ++i) {
      cameras_.push_back(
          {rig.spec<CameraSpec>(ids[i]).model, rig[ids[i]].T_body_sensor.inverse() * rig[ids[0]].T_body_sensor});
    }
  }

  FrameTracks operator()(TimeNs t_ns, const MotionState& first_camera) {
    const Pose& T_world_first = first_camera.T_world_body;
    CellCounts counts = follow(T_world_first.inverse());
    thinCrowds(counts);
    replenish(T_world_first, counts);
    FrameTracks frame{t_ns};
    frame.tracks.reserve(points_.size());
    for (const Point& point : points_) {
      Track track{point.id};
      for (int camera = 0; camera < std::ssize(cameras_); ++camera) {
        if (const std::optional<Sighting> seen = sight(camera, point.in_first)) track.sightings.push_back(*seen);
      }
      if (!track.sightings.empty()) frame.tracks.push_back(std::move(track));
    }
    return frame;
  }

 private:
  static constexpr int kCellsAcross = 10;
  static constexpr int kCellsDown = 7;
  static constexpr double kBorderPx = 3;
  using CellCounts = std::array<int, kCellsAcross * kCellsDown>;

  struct Camera {
    CameraModel model;
    Pose T_camera_first;
  };

  struct Point {
    TrackId id;
    Vector3 in_world;
    Vector3 in_first;  ///< In the first camera, at this frame.
    int cell;          ///< Of its image, at this frame.
  };

  Vector2 cellSizePx() const {
    const CameraModel& model = cameras_[0].model;
    return {static_cast<double>(model.width_px) / kCellsAcross, static_cast<double>(model.height_px) / kCellsDown};
  }

  /// Forgets the points that left the first camera's view, and counts the rest.
  CellCounts follow(const Pose& T_first_world) {
    constexpr double kDistanceSlack = 4;  // A point is lost this many times nearer or farther than points are placed.
    const CameraModel& model = cameras_[0].model;
    CellCounts counts{};
    std::vector<Point> in_view;
    for (const Point& point : points_) {
      const Vector3 in_first = T_first_world * point.in_world;
      const std::optional<Vector2> pixel = model.project(in_first);
      if (!pixel || !model.contains(*pixel, kBorderPx) || in_first.norm() < options_.min_distance_m / kDistanceSlack ||
          in_first.norm() > options_.max_distance_m * kDistanceSlack) {
        continue;
      }
      const Vector2 in_cells = pixel->cwiseQuotient(cellSizePx());
      const int cell = static_cast<int>(in_cells.y()) * kCellsAcross + static_cast<int>(in_cells.x());
      in_view.push_back({point.id, point.in_world, in_first, cell});
      ++counts[cell];
    }
    points_ = std::move(in_view);
    return counts;
  }

  /// Points crowd together when the camera backs away. The newest of a crowd make room for the cells left empty.
  void thinCrowds(CellCounts& counts) {
    const int crowd = 3 + options_.tracks / static_cast<int>(counts.size());
    for (auto holes = std::ranges::count(counts, 0); std::ssize(points_) + holes > options_.tracks;) {
      const auto fullest = std::ranges::max_element(counts);
      if (*fullest < crowd) return;
      const auto newest = std::ranges::find(points_.rbegin(), points_.rend(), fullest - counts.begin(), &Point::cell);
      points_.erase(std::prev(newest.base()));
      --*fullest;
    }
  }

  int emptiestCell(const CellCounts& counts) {
    const int size = static_cast<int>(counts.size());
    int best = scene_.index(size);
    for (int i = 1, first = best; i < size; ++i) {
      if (counts[(first + i) % size] < counts[best]) best = (first + i) % size;
    }
    return best;
  }

  void replenish(const Pose& T_world_first, CellCounts& counts) {
    constexpr int kAttemptsPerPoint = 8;  // Some cells lie outside a fisheye's circle.
    const CameraModel& model = cameras_[0].model;
    for (int i = 0; i < kAttemptsPerPoint * options_.tracks && std::ssize(points_) < options_.tracks; ++i) {
      const int cell = emptiestCell(counts);
      ++counts[cell];
      const auto [row, column] = std::div(cell, kCellsAcross);
      const Vector2 pixel =
          Vector2{column + scene_.uniform(0, 1), row + scene_.uniform(0, 1)}.cwiseProduct(cellSizePx());
      const std::optional<Vector3> bearing = model.unproject(pixel);
      if (!bearing || !model.contains(pixel, kBorderPx)) continue;
      const double spread = std::pow(options_.max_distance_m / options_.min_distance_m, scene_.uniform(0, 1));
      const Vector3 in_first = options_.min_distance_m * spread * *bearing;
      points_.push_back({next_id_++, T_world_first * in_first, in_first, cell});
    }
  }

  std::optional<Sighting> sight(int index, const Vector3& in_first) {
    const Camera& camera = cameras_[index];
    const Vector3 in_camera = camera.T_camera_first * in_first;
    const std::optional<Vector2> pixel = camera.model.project(in_camera);
    if (!pixel || !camera.model.contains(*pixel)) return std::nullopt;
    const Vector2 measured = *pixel + pixelError();
    const std::optional<Vector3> bearing = camera.model.unproject(measured);
    if (!bearing || !camera.model.contains(measured)) return Sighting{index, *pixel, in_camera.normalized()};
    return Sighting{index, measured, *bearing};
  }

  Vector2 pixelError() {
    constexpr Range kOutlierPx = {5, 30};
    if (errors_.uniform(0, 1) >= options_.outlier_share) {
      return Vector2{errors_.gaussian(options_.sigma_px), errors_.gaussian(options_.sigma_px)};
    }
    const double angle = errors_.uniform(-kPi, kPi);
    return errors_.uniform(kOutlierPx.min, kOutlierPx.max) * Vector2(std::cos(angle), std::sin(angle));
  }

  SimulatedCameraOptions options_;
  Noise scene_;
  Noise errors_;
  std::vector<Camera> cameras_;
  std::vector<Point> points_;
  TrackId next_id_ = 0;
};

}  // namespace

SimulatedSensor simulatedTracker(const Rig& rig, const SimulatorOptions& options) { return PointTracker(rig, options); }

}  // namespace reckon
