#include <algorithm>
#include <utility>

#include "estimator/geometry/so3.h"
#include "estimator/sensors/sensor_model.h"

namespace reckon {
namespace {

constexpr double kOdometryYawRateNoise = 1e-3;  ///< rad/s/√Hz
constexpr double kMaxOdometryStepS = 1.2;
constexpr double kUsualJerk = 5;  ///< m/s³, which sets a mean velocity apart from that halfway.
/// Planar odometry gives the axes that it holds at zero a variance above this, though the ground holds them as well.
constexpr double kPlaceholderVariance = 100;

/// Someone else's metric odometry as a velocity and a rate of turn about the body's z.
///
/// They come from the step between two poses, since a twist is often smoothed, or left at zero. The twist stands in
/// where there is no pose before. The noise is that of wheels, or what the covariances say if that is more.
class OdometryModel final : public SensorModel {
 public:
  OdometryModel(const OdometrySpec& spec, const ModelSetup& setup)
      : spec_(spec), up_sensor_(setup.T_body_sensor.rotation.conjugate() * Vector3::UnitZ()) {}

  std::optional<Refusal> observe(const Reading& reading, const Situation& situation,
                                 std::vector<Observation>& observations) override {
    const auto& sample = std::get<OdometrySample>(reading);
    const std::optional<OdometrySample> last = std::exchange(last_, sample);
    const double step_s = last ? toSeconds(sample.t_ns - last->t_ns) : INFINITY;
    const bool has_step = step_s < kMaxOdometryStepS;
    if (!has_step && !(sample.velocity && sample.angular_velocity)) return Refusal{"no_previous_pose"};
    const Vector6 twist = has_step ? Vector6((unitPose(*last).inverse() * unitPose(sample)).log() / step_s)
                                   : (Vector6() << *sample.velocity, *sample.angular_velocity).finished();
    const Vector6 claimed = claimedDensities(sample, has_step ? &*last : nullptr, twist, situation.period_s);

    Observation rolling = rollingObservation(twist.head<3>(), spec_.speed_noise);
    const double uneven = kUsualJerk * square(situation.period_s) / 24;
    rolling.sigma = rolling.sigma.cwiseMax(claimed.head<3>()).cwiseMax(uneven * std::sqrt(situation.period_s));
    const double density = std::max(kOdometryYawRateNoise, claimed.tail<3>().cwiseProduct(up_sensor_).norm());
    Observation turn = yawRateObservation(up_sensor_.dot(twist.tail<3>()), up_sensor_, twist.head<3>().norm(), density);
    rolling.age_s = turn.age_s = has_step ? step_s / 2 : 0;
    observations = {rolling, turn};
    return std::nullopt;
  }

 private:
  static Pose unitPose(const OdometrySample& sample) {
    return {sample.T_origin_sensor.rotation.normalized(), sample.T_origin_sensor.translation};
  }

  /// The white noise of each part of the twist, by its own covariance or else by the growth of the pose's.
  static Vector6 claimedDensities(const OdometrySample& sample, const OdometrySample* last, const Vector6& twist,
                                  double period_s) {
    Vector6 variance = Vector6::Zero();
    if (sample.twist_covariance) {
      variance = sample.twist_covariance->diagonal();
    } else if (last != nullptr && last->pose_covariance && sample.pose_covariance) {
      const Matrix3 shares = unitPose(sample).rotation.conjugate().matrix().cwiseAbs2() / square(period_s);
      const Vector6 growth = (*sample.pose_covariance - *last->pose_covariance).diagonal();
      variance << shares * growth.head<3>(), shares * growth.tail<3>();
    }
    // Whatever rolls has a forward speed, so only the other axes can be held.
    for (int i = 1; i < 6; ++i) {
      if (variance[i] > kPlaceholderVariance && variance[0] < kPlaceholderVariance &&
          std::abs(twist[i]) < kOdometryYawRateNoise)
        variance[i] = 0;
    }
    return (period_s * variance.cwiseMax(0)).cwiseSqrt();
  }

  OdometrySpec spec_;
  Vector3 up_sensor_;
  std::optional<OdometrySample> last_;
};

}  // namespace

std::unique_ptr<SensorModel> OdometrySpec::makeModel(const ModelSetup& setup) const {
  return metric ? std::make_unique<OdometryModel>(*this, setup) : nullptr;
}

}  // namespace reckon
