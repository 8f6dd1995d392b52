#include <Eigen/Cholesky>

#include "estimator/core/units.h"
#include "estimator/geometry/so3.h"
#include "estimator/sensors/sensor_model.h"

namespace reckon {
namespace {

constexpr double kUnknownPositionSigmaM = 1000;
constexpr double kUnknownRotationSigmaRad = 1;

/// One of the two blocks on a fix's diagonal, with `usual_sigma` where that is unknown, and no sigma above `max_sigma`.
/// Correlations that no covariance can have are left out.
Matrix3 blockOf(const PoseFix& fix, int first, double usual_sigma, double max_sigma) {
  Matrix3 block = fix.covariance ? Matrix3(fix.covariance->block<3, 3>(first, first)) : Matrix3::Zero();
  block = ((block + block.transpose()) / 2).eval();
  for (int i = 0; i < 3; ++i) {
    const double variance = block(i, i);
    if (variance > 0 && variance < square(max_sigma)) continue;
    block.row(i).setZero();
    block.col(i).setZero();
    block(i, i) = square(variance > 0 ? max_sigma : usual_sigma);
  }
  return block.llt().info() == Eigen::Success ? block : Matrix3(block.diagonal().asDiagonal());
}

void setNoise(const Matrix3& covariance_map, Observation& observation) {
  const Matrix3 covariance = observation.axes * covariance_map * observation.axes.transpose();
  observation.sigma = covariance.diagonal().cwiseSqrt();
  observation.correlation = covariance.cwiseQuotient(observation.sigma * observation.sigma.transpose());
}

/// A position in `map`, and a rotation as the directions of the sensor's three axes. The errors are white.
class PoseFixModel final : public SensorModel {
 public:
  explicit PoseFixModel(const PoseFixSpec& spec) : spec_(spec) {}

  std::optional<Refusal> observe(const Reading& reading, const Situation& situation,
                                 std::vector<Observation>& observations) override {
    const auto& fix = std::get<PoseFix>(reading);
    observations.push_back(positionObservation(fix.position_map, situation));
    setNoise(blockOf(fix, 0, fix.position_sigma_m.value_or(spec_.position_sigma_m), kUnknownPositionSigmaM),
             observations.back());
    const Matrix3 of_rotation = blockOf(fix, 3, toRadians(spec_.rotation_sigma_deg), kUnknownRotationSigmaRad);
    for (int axis = 0; fix.R_map_sensor && axis < 3; ++axis) {
      observations.push_back(
          directionObservation(Vector3::Unit(axis), fix.R_map_sensor->normalized() * Vector3::Unit(axis)));
      // A turn about any axis moves two of the three. None moves along itself, where any variance serves.
      const Vector3 along = observations.back().measured;
      const Matrix3 across = so3::hat(along) * of_rotation * so3::hat(along).transpose();
      setNoise(2 * across + across.trace() * along * along.transpose(), observations.back());
    }
    return std::nullopt;
  }

  Place placeOf(const Reading& reading) const override { return std::get<PoseFix>(reading).position_map; }

 private:
  PoseFixSpec spec_;
};

}  // namespace

std::optional<Refusal> PoseFixSpec::screen(const PoseFix& fix) {
  constexpr double kTolerance = 0.01;
  if (!fix.R_map_sensor || std::abs(fix.R_map_sensor->norm() - 1) < kTolerance) return std::nullopt;
  return Refusal{"not_a_rotation", "the quaternion's length is not 1"};
}

std::unique_ptr<SensorModel> PoseFixSpec::makeModel(const ModelSetup& /*setup*/) const {
  return std::make_unique<PoseFixModel>(*this);
}

}  // namespace reckon
