#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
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

/// Where rays meet the texture, how far away in texels, and how many of them a pixel covers there.
struct HitBatch {
  Batch u, v, range, footprint;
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
      hits.range[i] = range;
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

/// What a lens on the body sees of the hall. Each row is seen from where the lens is as that row is exposed.
class HallScanner {
 public:
  HallScanner(const Sensor& sensor, double readout_s, const SimulatorOptions& options, const Motion& body)
      : size_(sensor.lens()->width_px, sensor.lens()->height_px),
        rays_(raysOf(*sensor.lens())),
        hall_(body, options.duration_s),
        body_(body),
        T_body_lens_(sensor.T_body_sensor),
        row_period_s_(readout_s / (size_.height - 1)) {}

  /// An image whose middle row is exposed at `t_s`. `shade(rays, hits)` gives a Batch of its pixels.
  template <typename Pixel, typename Shade>
  cv::Mat scan(double t_s, const Shade& shade) {
    const Box hall = hall_.at(t_s);
    cv::Mat_<Pixel> image(size_);
    std::optional<HallView> view;
    for (int first = 0, viewed_row = 0; const RayBatch& rays : rays_) {
      const int row = row_period_s_ > 0 ? first / size_.width : 0;
      if (std::exchange(viewed_row, row) != row || !view) {
        view.emplace(hall, body_(t_s + (row - (size_.height - 1) / 2.0) * row_period_s_).T_world_body * T_body_lens_);
      }
      const Batch values = shade(rays, view->trace(rays));
      const int count = std::min(kBatchPixels, size_.area() - first);
      for (int i = 0; i < count; ++i) image[0][first + i] = cv::saturate_cast<Pixel>(values[i]);
      first += count;
    }
    return image;
  }

 private:
  cv::Size size_;
  std::vector<RayBatch> rays_;
  Hall hall_;
  Motion body_;
  Pose T_body_lens_;
  double row_period_s_;
};

/// White noise for whole images. Each batch takes its own from a random place in a store.
class Grain {
 public:
  Grain(const Noise& noise, double sigma) : noise_(noise), store_(kOffsets + kBatchPixels) {
    for (float& value : store_) value = static_cast<float>(noise_.gaussian(sigma));
  }

  const float* nextBatch() { return &store_[noise_.index(kOffsets)]; }

 private:
  static constexpr int kOffsets = 1 << 15;

  Noise noise_;
  std::vector<float> store_;
};

class HallCamera {
 public:
  HallCamera(const Sensor& sensor, const SimulatorOptions& options, const Motion& body, TimeNs start_ns, Noise noise)
      : scanner_(sensor, std::get<CameraSpec>(sensor.spec).readout_s.value_or(options.cameras.readout_s), options,
                 body),
        texture_(options.seed),
        start_ns_(start_ns),
        is_thermal_(options.cameras.thermal),
        exposure_change_(options.noise ? options.cameras.exposure_change : 0),
        exposure_phase_(noise.uniform(0, 1)),
        grain_(noise, options.cameras.grey_noise) {}

  Image operator()(TimeNs t_ns, const MotionState& /*state*/) {
    constexpr double kExposurePeriodS = 7;
    constexpr float kThermalBlack = 22000;
    constexpr float kThermalCountsPerGrey = 2;
    const double t_s = toSeconds(t_ns - start_ns_);
    const auto gain =
        static_cast<float>(1 + exposure_change_ * std::sin(2 * kPi * t_s / kExposurePeriodS + exposure_phase_));
    const auto shade = [&](const RayBatch& rays, const HitBatch& hits) {
      const float* grain = grain_.nextBatch();
      Batch values;
      for (int i = 0; i < kBatchPixels; ++i) {
        const float grey = rays.angle_rad[i] > 0 ? texture_.sample(hits.u[i], hits.v[i], hits.footprint[i]) : 0;
        values[i] = gain * grey + grain[i];
        if (is_thermal_) values[i] = kThermalBlack + kThermalCountsPerGrey * values[i];
      }
      return values;
    };
    return {t_ns, is_thermal_ ? scanner_.scan<std::uint16_t>(t_s, shade) : scanner_.scan<std::uint8_t>(t_s, shade)};
  }

 private:
  HallScanner scanner_;
  Texture texture_;
  TimeNs start_ns_;
  bool is_thermal_;
  double exposure_change_;
  double exposure_phase_;
  Grain grain_;
};

class HallDepthSensor {
 public:
  HallDepthSensor(const Sensor& sensor, const SimulatorOptions& options, const Motion& body, TimeNs start_ns)
      : scanner_(sensor, /*readout_s=*/0, options, body),
        grain_(Noise(options.seed, sensor.name, options.noise), options.depth.sigma_at_1m_m),
        start_ns_(start_ns),
        unit_m_(std::get<DepthSpec>(sensor.spec).depth_scale_m),
        max_distance_m_(std::min(options.depth.max_distance_m, unit_m_ * std::numeric_limits<std::uint16_t>::max())) {}

  DepthImage operator()(TimeNs t_ns, const MotionState& /*state*/) {
    const auto shade = [&](const RayBatch& rays, const HitBatch& hits) {
      const float* grain = grain_.nextBatch();
      Batch values;
      for (int i = 0; i < kBatchPixels; ++i) {
        const double z_m = kTexelM * hits.range[i] * rays.z[i];
        values[i] = z_m > 0 && z_m < max_distance_m_ ? static_cast<float>((z_m + grain[i] * z_m * z_m) / unit_m_) : 0;
      }
      return values;
    };
    return {t_ns, scanner_.scan<std::uint16_t>(toSeconds(t_ns - start_ns_), shade)};
  }

 private:
  HallScanner scanner_;
  Grain grain_;
  TimeNs start_ns_;
  double unit_m_;
  double max_distance_m_;
};

}  // namespace

SimulatedSensor simulatedCamera(const Sensor& sensor, const SimulatorOptions& options, const Motion& body,
                                TimeNs start_ns) {
  return HallCamera(sensor, options, body, start_ns, Noise(options.seed, sensor.name, options.noise));
}

SimulatedSensor simulatedDepth(const Sensor& sensor, const SimulatorOptions& options, const Motion& body,
                               TimeNs start_ns) {
  return HallDepthSensor(sensor, options, body, start_ns);
}

}  // namespace reckon
