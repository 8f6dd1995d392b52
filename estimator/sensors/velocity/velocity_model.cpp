#include <algorithm>

#include "estimator/core/units.h"
#include "estimator/integrity/chi_squared.h"
#include "estimator/sensors/sensor_model.h"

namespace reckon {
namespace {

/// The errors of samples that are closer than this are taken to be alike.
constexpr double kVelocityNoiseLastsS = 0.05;

/// An axis that is not measured has a noise that says nothing.
class VelocityModel final : public SensorModel {
 public:
  explicit VelocityModel(const VelocitySpec& spec) : spec_(spec) {}

  std::optional<Refusal> observe(const Reading& reading, const Situation& situation,
                                 std::vector<Observation>& observations) override {
    const auto& sample = std::get<VelocitySample>(reading);
    const double sigma = sample.sigma.value_or(spec_.velocity_sigma);
    Observation& velocity = observations.emplace_back(velocityObservation(Vector3::Zero()));
    for (int axis = 0; axis < 3; ++axis) {
      velocity.measured[axis] = sample.velocity[axis].value_or(0);
      velocity.sigma[axis] = sample.velocity[axis]
                                 ? sigma * std::sqrt(std::max(situation.period_s, kVelocityNoiseLastsS))
                                 : kMaxCredibleSpeed;
    }
    velocity.errors.count = 3;
    velocity.errors.sigma << spec_.scale_sigma, Vector2::Constant(toRadians(spec_.mounting_sigma_deg)), 0;
    velocity.shows_motion = velocity.measured.squaredNorm() > innovationGate(3) * square(sigma);
    return std::nullopt;
  }

 private:
  VelocitySpec spec_;
};

}  // namespace

std::optional<Refusal> VelocitySpec::screen(const VelocitySample& sample) {
  if (sample.velocity[0] || sample.velocity[1] || sample.velocity[2]) return std::nullopt;
  return Refusal{"no_velocity"};
}

std::unique_ptr<SensorModel> VelocitySpec::makeModel(const ModelSetup& /*setup*/) const {
  return std::make_unique<VelocityModel>(*this);
}

}  // namespace reckon
