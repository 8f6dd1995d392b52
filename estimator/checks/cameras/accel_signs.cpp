#include "estimator/checks/cameras/accel_signs.h"

#include <algorithm>
#include <cmath>

#include "estimator/checks/finding.h"

namespace reckon::checks {
namespace {

constexpr TimeNs kShortestWindowNs = 800 * kMillisecondNs;
constexpr TimeNs kLongestWindowNs = 2500 * kMillisecondNs;
constexpr TimeNs kLongestViewStepNs = 250 * kMillisecondNs;
constexpr std::size_t kLeastWindowRays = 25;
constexpr std::size_t kLeastWindowViews = 7;
constexpr std::size_t kLeastWindows = 5;

/// A position is linear in these: three signs, three biases, the lever arm's factor of 1, and -λ.
constexpr int kTerms = 8;
using Terms = Matrix<3, kTerms>;
/// The squared misfit of a window is zᵀ Gram z, for those eight as z.
using Gram = Matrix<kTerms, kTerms>;

/// One view of a window, in the frame that the IMU had at its start.
struct Moment {
  double t_s = 0;
  Quaternion R_start_imu = Quaternion::Identity();
  Terms position = Terms::Zero();
  Terms velocity = Terms::Zero();
  Rays rays;  ///< Turned to that frame.
};

/// False in a gap of the IMU.
bool integrate(const CameraWithImu& given, TimeNs from_ns, TimeNs to_ns, Moment& moment) {
  constexpr int kSteps = 5;
  const SeriesFit& fit = given.turns;
  const Vector3 gyro_bias = fit.mean_series - fit.axes.transpose() * fit.mean_stride / fit.scale;
  const ImuFactors units = given.imu.readings.factors();
  const TimeNs step_ns = (to_ns - from_ns) / kSteps;
  const double dt = toSeconds(step_ns);
  for (TimeNs step = 0, t_ns = from_ns + fit.offset_ns; step < kSteps; ++step, t_ns += step_ns) {
    const std::optional<Vector3> rate = given.imu.rates.mean(t_ns, t_ns + step_ns);
    const std::optional<Vector3> force = given.imu.forces.mean(t_ns, t_ns + step_ns);
    if (!rate || !force) return false;
    const Quaternion half_turn = so3::exp(dt / 2 * units.gyro.x() * given.gyro_signs.cwiseProduct(*rate - gyro_bias));
    const Matrix3 R = (moment.R_start_imu * half_turn).toRotationMatrix();
    Terms acceleration = Terms::Zero();
    acceleration.leftCols<3>() = R * (units.accel.x() * *force).asDiagonal();
    acceleration.middleCols<3>(3) = R;
    moment.position += dt * moment.velocity + dt * dt / 2 * acceleration;
    moment.velocity += dt * acceleration;
    moment.R_start_imu *= half_turn * half_turn;
    moment.t_s += dt;
  }
  return true;
}

/// From the first of `views`, for as long as enough of its features are in sight.
std::vector<Moment> windowFrom(const CameraWithImu& given, std::span<const View> views) {
  std::vector<Moment> window;
  Moment moment;
  for (std::size_t i = 0; i < views.size() && views[i].t_ns - views[0].t_ns <= kLongestWindowNs; ++i) {
    if (i > 0 && (views[i].t_ns - views[i - 1].t_ns > kLongestViewStepNs ||
                  !integrate(given, views[i - 1].t_ns, views[i].t_ns, moment))) {
      break;
    }
    moment.position.col(6) = moment.R_start_imu * given.T_imu_camera.translation;
    moment.rays = raysOf(views[i], given.model);
    const Quaternion R_start_camera = moment.R_start_imu * given.T_imu_camera.rotation;
    for (Ray& ray : moment.rays) ray.bearing = R_start_camera * ray.bearing;
    if (i > 0 && sharedRays(window[0].rays, moment.rays).size() < kLeastWindowRays) break;
    window.push_back(moment);
  }
  return window;
}

/// Fills in the camera's path, from the points that the first view and the one furthest from it show.
bool placeCamera(std::vector<Moment>& window, double pixel_rad) {
  constexpr double kLeastParallaxPx = 4;
  const auto parallax = [&](const Moment& moment) {
    std::vector<double> angles;
    for (const BearingPair& pair : sharedRays(window[0].rays, moment.rays)) {
      angles.push_back((pair.first - pair.second).norm());
    }
    return median(std::move(angles));
  };
  const Moment& furthest = *std::ranges::max_element(window, {}, parallax);
  if (parallax(furthest) < kLeastParallaxPx * pixel_rad) return false;
  const Quaternion none = Quaternion::Identity();
  const Pose T_far_first{none, translationDirection(sharedRays(window[0].rays, furthest.rays), none, pixel_rad)};

  for (Moment& moment : window) {
    std::vector<std::pair<BearingPair, double>> points;  // With their inverse distances.
    for (const Ray& far : furthest.rays) {
      const auto first = std::ranges::lower_bound(window[0].rays, far.id, {}, &Ray::id);
      const auto now = std::ranges::lower_bound(moment.rays, far.id, {}, &Ray::id);
      if (first == window[0].rays.end() || first->id != far.id || now == moment.rays.end() || now->id != far.id)
        continue;
      points.push_back({{first->bearing, now->bearing}, inverseDistance(T_far_first, {first->bearing, far.bearing})});
    }
    Vector3 translation = Vector3::Zero();
    for (const double loss_px : {1000, 8, 2, 1}) {
      Matrix3 hessian = 1e-12 * Matrix3::Identity();
      Vector3 gradient = Vector3::Zero();
      for (const auto& [pair, inverse_distance] : points) {
        const Matrix3 across = Matrix3::Identity() - pair.second * pair.second.transpose();
        const double miss_px = (across * (pair.first + inverse_distance * translation)).norm() / pixel_rad;
        const double weight = 1 / (1 + square(miss_px / loss_px));
        hessian += weight * square(inverse_distance) * across;
        gradient += weight * inverse_distance * across * pair.first;
      }
      translation = -hessian.inverse() * gradient;
    }
    moment.position.col(7) = -translation;
  }
  return true;
}

/// With the best c + v t + g t² / 2 taken out.
Gram gramOf(const std::vector<Moment>& window) {
  const auto powers = [](const Moment& moment) { return Vector3(1, moment.t_s, square(moment.t_s)); };
  Matrix3 normal = Matrix3::Zero();
  for (const Moment& moment : window) normal += powers(moment) * powers(moment).transpose();
  const Matrix3 inverse = normal.inverse();
  Gram gram = Gram::Zero();
  for (const Moment& moment : window) {
    Terms rest = moment.position;
    for (const Moment& other : window) rest -= powers(moment).dot(inverse * powers(other)) * other.position;
    gram += rest.transpose().lazyProduct(rest);
  }
  return gram / static_cast<double>(window.size());
}

/// The logarithm of each window's misfit under these signs, with one bias for all.
std::vector<double> logMisfits(std::span<const Gram> grams, const Vector3& signs) {
  constexpr double kLargestBias = 0.5;
  constexpr double kNoiseM = 3e-4;
  Matrix<kTerms, 1> z;
  z << signs, Vector3::Zero(), 1, 0;
  std::vector<double> misfits(grams.size());
  for (int round = 0; round < 4; ++round) {
    Matrix3 hessian = 1e-9 * Matrix3::Identity();
    Vector3 gradient = Vector3::Zero();
    for (std::size_t i = 0; i < grams.size(); ++i) {
      z[7] = 0;
      z[7] = std::min(-grams[i].col(7).dot(z) / grams[i](7, 7), 0.0);
      const Matrix<kTerms, 1> slope = grams[i].lazyProduct(z);
      const double misfit = z.dot(slope) + square(kNoiseM);
      misfits[i] = std::log(misfit);
      hessian += grams[i].block<3, 3>(3, 3) / misfit;
      gradient += slope.segment<3>(3) / misfit;
    }
    z.segment<3>(3) = (z.segment<3>(3) - hessian.inverse() * gradient).cwiseMax(-kLargestBias).cwiseMin(kLargestBias);
  }
  return misfits;
}

/// Whether the first fits better, by that ratio and in most windows.
bool fitsBetter(const std::vector<double>& first, const std::vector<double>& second, double least_ratio) {
  constexpr double kLeastStudentT = 3;
  const auto count = static_cast<double>(first.size());
  double sum = 0, squares = 0;
  for (std::size_t i = 0; i < first.size(); ++i) {
    sum += second[i] - first[i];
    squares += square(second[i] - first[i]);
  }
  const double mean = sum / count;
  return mean > std::log(least_ratio) &&
         square(mean) * (count - 1) > square(kLeastStudentT) * (squares / count - square(mean));
}

}  // namespace

std::optional<Vector3> accelSigns(const CameraWithImu& given) {
  constexpr double kClearRatio = 1.5;
  std::vector<Gram> grams;
  for (std::size_t start = 0; start < given.views.size();) {
    std::vector<Moment> window = windowFrom(given, given.views.subspan(start));
    start += window.size() / 3 + 1;
    const bool is_long = window.size() >= kLeastWindowViews && window.back().t_s >= toSeconds(kShortestWindowNs);
    if (!is_long || !placeCamera(window, given.model.radiansPerPixel())) continue;
    if (const Gram gram = gramOf(window); gram.allFinite() && gram(7, 7) > 0) grams.push_back(gram);
  }
  if (grams.size() < kLeastWindows) return std::nullopt;

  // An IMU's two halves mostly share their axes, so other signs than the gyroscope's must fit clearly better.
  Vector3 best = given.gyro_signs;
  std::vector<double> misfits = logMisfits(grams, best);
  for (const Vector3& signs : allSigns()) {
    std::vector<double> tried = logMisfits(grams, signs);
    if (!fitsBetter(tried, misfits, best == given.gyro_signs && signs.sum() < 3 ? kClearRatio : 1)) continue;
    best = signs;
    misfits = std::move(tried);
  }
  return fitsBetter(misfits, logMisfits(grams, -best), kClearRatio) ? std::optional(best) : std::nullopt;
}

}  // namespace reckon::checks
