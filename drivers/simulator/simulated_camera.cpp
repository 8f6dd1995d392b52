#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <utility>

#include "drivers/simulator/noise.h"
#include "drivers/simulator/simulated_sensors.h"
#include "drivers/simulator/texture.h"
#include "estimator/core/units.h"

namespace reckon {
namespace {

using Box = Eigen::AlignedBox3d;

constexpr double kTexelM = 0.02;

/// The floor, walls and ceiling round a path. For a path without end it is rebuilt once the path leaves it.
class Hall {
 public:
  Hall(Motion body, double duration_s) : body_(std::move(body)), duration_s_(duration_s) {}

  Box at(double t_s) {
    constexpr double kLookAheadS = 3600;
    constexpr double kStepS = 0.25;
    constexpr double kToleranceM = 0.5;
    constexpr double kToWallsM = 4;
    constexpr double kToFloorM = 1.5;
    constexpr double kToCeilingM = 3.5;
    if (path_.isEmpty() || path_.exteriorDistance(body_(t_s).T_world_body.translation) > kToleranceM) {
      const int steps = static_cast<int>((duration_s_ > 0 ? std::min(duration_s_, kLookAheadS) : kLookAheadS) / kStepS);
      for (int i = 0; i <= steps + 1; ++i) path_.extend(body_(t_s + i * kStepS).T_world_body.translation);
    }
    return {path_.min() - Vector3(kToWallsM, kToWallsM, kToFloorM),
            path_.max() + Vector3(kToWallsM, kToWallsM, kToCeilingM)};
  }

 private:
  Motion body_;
  double duration_s_;
  Box path_;
};

/// Pixels are shaded a batch at a time, in arrays that the compiler can vectorise over.
constexpr int kBatchPixels = 32;
using Batch = std::array<float, kBatchPixels>;

/// Unit bearings in the camera, and the angle to the next pixel, which is 0 outside the lens's circle.
struct RayBatch {
  Batch x, y, z, angle_rad;
};

/// Where rays meet the texture, and how many texels a pixel covers there.
struct HitBatch {
  Batch u, v, footprint;
};

/// The hall as seen from one pose, in texels.
class HallView {
 public:
  HallView(const Box& hall, const Pose& T_world_camera)
      : R_world_camera_(T_world_camera.rotation.toRotationMatrix().cast<float>()),
        to_min_(((hall.min() - T_world_camera.translation) / kTexelM).cast<float>()),
        to_max_(((hall.max() - T_world_camera.translation) / kTexelM).cast<float>()) {
    for (int axis = 0; axis < 3; ++axis) {
      eye_in_tile_[axis] = static_cast<float>(std::fmod(T_world_camera.translation[axis] / kTexelM, Texture::kSide));
    }
  }

  HitBatch trace(const RayBatch& rays) const {
    constexpr float kHorizon = 1e6;    // Beyond it all is the mean grey.
    constexpr float kFaceShift = 337;  // So that each pair of faces shows another part of the tile.
    HitBatch hits;
    for (int i = 0; i < kBatchPixels; ++i) {
      const auto [x, range_x] = alongAxis(0, rays, i);
      const auto [y, range_y] = alongAxis(1, rays, i);
      const auto [z, range_z] = alongAxis(2, rays, i);
      const float range = std::min(std::min(range_x, range_y), std::min(range_z, kHorizon));
      const bool on_x = range_x == range;
      const bool on_z = range_z == range;
      const float at_x = eye_in_tile_.x() + range * x;
      const float at_y = eye_in_tile_.y() + range * y;
      const float at_z = eye_in_tile_.z() + range * z;
      hits.u[i] = on_x ? at_y + kFaceShift : at_x;
      hits.v[i] = on_z ? at_y - kFaceShift : at_z;
      // The long side of the pixel's footprint sets the blur, so that nothing aliases at a slant.
      const float cosine = std::abs(on_x ? x : (on_z ? z : y));
      hits.footprint[i] = range * rays.angle_rad[i] / std::max(cosine, 1 / kHorizon);
    }
    return hits;
  }

 private:
  /// A ray's component along an axis of the world, and its range to the face that is square to that axis.
  std::pair<float, float> alongAxis(int axis, const RayBatch& rays, int i) const {
    const auto& R = R_world_camera_;
    const float component = R(axis, 0) * rays.x[i] + R(axis, 1) * rays.y[i] + R(axis, 2) * rays.z[i];
    const float behind = to_min_[axis];
    const float ahead = to_max_[axis];
    return {component, std::abs((component > 0 ? ahead : behind) / component)};
  }

  Eigen::Matrix3f R_world_camera_;
  Eigen::Vector3f to_min_;
  Eigen::Vector3f to_max_;
  Eigen::Vector3f eye_in_tile_;
};

/// Row after row. The last batch is padded with empty rays.
std::vector<RayBatch> raysOf(const CameraModel& model) {
  std::vector<RayBatch> batches((model.width_px * model.height_px + kBatchPixels - 1) / kBatchPixels);
  for (int y = 0; y < model.height_px; ++y) {
    std::optional<Vector3> next = model.unproject(Vector2(0, y));
    for (int x = 0; x < model.width_px; ++x) {
      const std::optional<Vector3> own = std::exchange(next, model.unproject(Vector2(x + 1, y)));
      if (!own || !next) continue;
      const auto [batch, i] = std::div(y * model.width_px + x, kBatchPixels);
      batches[batch].x[i] = static_cast<float>(own->x());
      batches[batch].y[i] = static_cast<float>(own->y());
      batches[batch].z[i] = static_cast<float>(own->z());
      batches[batch].angle_rad[i] = static_cast<float>((*next - *own).norm());
    }
  }
  return batches;
}

class HallCamera {
 public:
  HallCamera(const Sensor& sensor, const SimulatorOptions& options, const Motion& body)
      : model_(std::get<CameraSpec>(sensor.spec).model),
        rays_(raysOf(model_)),
        hall_(body, options.duration_s),
        texture_(options.seed),
        noise_(options.seed, sensor.name, options.noise),
        grain_(kGrainOffsets + kBatchPixels),
        rate_hz_(sensor.rate_hz),
        exposure_change_(options.noise ? options.cameras.exposure_change : 0),
        exposure_phase_(noise_.uniform(0, 1)) {
    for (float& grey : grain_) grey = static_cast<float>(noise_.gaussian(options.cameras.grey_noise));
  }

  Image operator()(TimeNs t_ns, const MotionState& state) {
    constexpr double kExposurePeriodS = 7;
    const double t_s = static_cast<double>(frames_++) / rate_hz_;
    const auto gain =
        static_cast<float>(1 + exposure_change_ * std::sin(2 * kPi * t_s / kExposurePeriodS + exposure_phase_));
    const HallView view(hall_.at(t_s), state.T_world_body);
    cv::Mat pixels(model_.height_px, model_.width_px, CV_8UC1);
    std::span<std::uint8_t> unshaded(pixels.data, pixels.total());
    for (const RayBatch& rays : rays_) {
      const HitBatch hits = view.trace(rays);
      const float* grain = &grain_[noise_.index(kGrainOffsets)];
      const std::size_t count = std::min<std::size_t>(kBatchPixels, unshaded.size());
      for (std::size_t i = 0; i < count; ++i) {
        const float grey = rays.angle_rad[i] > 0 ? texture_.sample(hits.u[i], hits.v[i], hits.footprint[i]) : 0;
        unshaded[i] = cv::saturate_cast<std::uint8_t>(gain * grey + grain[i]);
      }
      unshaded = unshaded.subspan(count);
    }
    return {t_ns, pixels};
  }

 private:
  static constexpr int kGrainOffsets = 1 << 15;

  CameraModel model_;
  std::vector<RayBatch> rays_;
  Hall hall_;
  Texture texture_;
  Noise noise_;
  std::vector<float> grain_;  ///< Each batch takes its noise from a random place in here.
  double rate_hz_;
  double exposure_change_;
  double exposure_phase_;
  std::int64_t frames_ = 0;
};

}  // namespace

SimulatedSensor simulatedCamera(const Sensor& sensor, const SimulatorOptions& options, const Motion& body) {
  return HallCamera(sensor, options, body);
}

}  // namespace reckon
