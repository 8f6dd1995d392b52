#include <fmt/format.h>

#include "estimator/integrity/rest_detector.h"
#include "estimator/sensors/sensor_model.h"
#include "estimator/sensors/wheel/wheel_faults.h"

namespace reckon {
namespace {

constexpr double kMaxYawRate = 20;  // rad/s
/// How the body moves on its springs, whatever the wheels do. m/s/√Hz
constexpr double kRockingDensity = 0.015;
constexpr double kWheelErrorSigma = 0.02;
constexpr double kWheelErrorWalk = 1e-4;  // 1/√s

/// The errors are what the wheels read along x, y and z for each m/s forward, beyond the truth: their scale, and their
/// mounting in yaw and pitch.
DualVector rollingResidual(const DualKinematics& wheels, const DualErrors& errors, const Observation& seen) {
  const DualVector velocity = wheels.rotation.transpose() * wheels.velocity;
  return velocity + errors.head<3>() * velocity.x() - seen.measured;
}

/// The wheel frame moves along its x at the measured speed, and neither sideways nor up.
class WheelModel final : public SensorModel {
 public:
  explicit WheelModel(const WheelSpec& spec) : spec_(spec) {}

  std::optional<Refusal> observe(const Reading& reading, const Situation& situation,
                                 std::vector<Observation>& observations) override {
    const auto& sample = std::get<WheelSample>(reading);
    slip_.add(sample.speed, situation.period_s);
    if (slip_.slipping()) return Refusal{"slip"};
    const double variance = square(kRockingDensity) + square(spec_.speed_noise) * std::abs(sample.speed);
    observations.push_back({.residual = rollingResidual,
                            .measured = sample.speed * Vector3::UnitX(),
                            .sigma = Vector3::Constant(std::sqrt(variance)),
                            .errors = {.count = 3,
                                       .sigma = Errors::Constant(kWheelErrorSigma),
                                       .walk_variance_per_s = Errors::Constant(square(kWheelErrorWalk))},
                            .shows_motion = std::abs(sample.speed) > RestDetector::kRestSpeed});
    return std::nullopt;
  }

  std::string note() const override { return slip_.slipping() ? "the wheels slip" : ""; }

 private:
  WheelSpec spec_;
  SlipDetector slip_;
};

}  // namespace

WheelSample WheelSpec::fromInputs(WheelSample inputs) const {
  const double first = inputs.speed;
  const double second = inputs.yaw_rate;
  if (input == Input::kLeftAndRight) return {inputs.t_ns, (first + second) / 2, (second - first) / track_width_m};
  if (input == Input::kSpeedAndSteering)
    return {inputs.t_ns, first, first * std::tan(second / steering_ratio) / wheelbase_m};
  return inputs;
}

std::optional<Refusal> WheelSpec::screen(const WheelSample& sample) {
  if (std::abs(sample.yaw_rate) <= kMaxYawRate) return std::nullopt;
  return Refusal{"out_of_range", fmt::format("no vehicle turns at {} rad/s. Is it in degrees?", sample.yaw_rate)};
}

std::unique_ptr<SensorModel> WheelSpec::makeModel(const ModelSetup& /*setup*/) const {
  return std::make_unique<WheelModel>(*this);
}

}  // namespace reckon
