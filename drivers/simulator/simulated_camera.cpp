#include <cmath>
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

/// The hall as seen from one point, in texels.
class HallView {
 public:
  HallView(const Box& hall, const Vector3& eye)
      : to_min_(((hall.min() - eye) / kTexelM).cast<float>()),
        to_max_(((hall.max() - eye) / kTexelM).cast<float>()),
        eye_in_tile_((eye / kTexelM).unaryExpr([](double x) { return std::fmod(x, Texture::kSide); }).cast<float>()) {}

  /// The grey along the unit `ray`, for a pixel that spans `pixel_rad`.
  float shade(const Texture& texture, const Eigen::Vector3f& ray, float pixel_rad) const {
    constexpr float kHorizon = 1e6;    // Beyond it all is the mean grey.
    constexpr float kFaceShift = 337;  // So that each pair of faces shows another part of the tile.
    const auto distance_to = [&](int axis) {
      return std::abs((ray[axis] > 0 ? to_max_[axis] : to_min_[axis]) / ray[axis]);
    };
    const float x = distance_to(0);
    const float y = distance_to(1);
    const float z = distance_to(2);
    const auto hit = [&](float distance, int normal, int across, int along) {
      const float range = std::min(kHorizon, distance);
      // The long side of the pixel's footprint sets the blur, so that nothing aliases at a slant.
      return texture.sample(eye_in_tile_[across] + range * ray[across],
                            eye_in_tile_[along] + range * ray[along] + kFaceShift * static_cast<float>(normal),
                            range * pixel_rad / std::abs(ray[normal]));
    };
    if (z < x && z < y) return hit(z, 2, 0, 1);
    return x < y ? hit(x, 0, 1, 2) : hit(y, 1, 0, 2);
  }

 private:
  Eigen::Vector3f to_min_;
  Eigen::Vector3f to_max_;
  Eigen::Vector3f eye_in_tile_;
};

struct PixelRay {
  Eigen::Vector3f bearing = Eigen::Vector3f::Zero();
  float angle_rad = 0;  ///< To the next pixel; 0 outside the lens's circle.
};

std::vector<PixelRay> raysOf(const CameraModel& model) {
  std::vector<PixelRay> rays;
  for (int y = 0; y < model.height_px; ++y) {
    std::optional<Vector3> next = model.unproject(Vector2(0, y));
    for (int x = 0; x < model.width_px; ++x) {
      const std::optional<Vector3> own = std::exchange(next, model.unproject(Vector2(x + 1, y)));
      rays.push_back(own && next ? PixelRay{own->cast<float>(), static_cast<float>((*next - *own).norm())}
                                 : PixelRay());
    }
  }
  return rays;
}

class HallCamera {
 public:
  HallCamera(const Sensor& sensor, const SimulatorOptions& options, const Motion& body)
      : model_(std::get<CameraSpec>(sensor.spec).model),
        rays_(raysOf(model_)),
        hall_(body, options.duration_s),
        texture_(options.seed),
        noise_(options.seed, sensor.name, options.noise),
        grain_(kGrainOffsets + model_.width_px),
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
    const HallView view(hall_.at(t_s), state.T_world_body.translation);
    const Eigen::Matrix3f R_world_camera = state.T_world_body.rotation.toRotationMatrix().cast<float>();
    cv::Mat pixels(model_.height_px, model_.width_px, CV_8UC1);
    std::vector<float> greys(model_.width_px);
    for (int y = 0; y < model_.height_px; ++y) {
      const PixelRay* ray = &rays_[y * greys.size()];
      for (float& grey : greys) {
        grey = ray->angle_rad > 0 ? view.shade(texture_, R_world_camera * ray->bearing, ray->angle_rad) : 0;
        ++ray;
      }
      std::transform(greys.begin(), greys.end(), grain_.begin() + noise_.index(kGrainOffsets), pixels.ptr(y),
                     [gain](float grey, float grain) { return cv::saturate_cast<std::uint8_t>(gain * grey + grain); });
    }
    return {t_ns, pixels};
  }

 private:
  static constexpr int kGrainOffsets = 1 << 15;

  CameraModel model_;
  std::vector<PixelRay> rays_;
  Hall hall_;
  Texture texture_;
  Noise noise_;
  std::vector<float> grain_;  ///< Each row of an image takes its noise from a random place in here.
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
