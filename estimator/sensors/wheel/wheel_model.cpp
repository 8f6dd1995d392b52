#include <fmt/format.h>

#include "estimator/sensors/sensor_model.h"
#include "estimator/sensors/wheel/wheel_faults.h"

namespace reckon {
namespace {

constexpr double kMaxYawRate = 20;  // rad/s
constexpr double kLongestSampleS =
    0.1;  ///< One sample is worth no more than this much time, however long it took to come.
constexpr double kYawRateBiasSigma = 0.01;  ///< rad/s, where a gyroscope measures it.
constexpr double kYawRateBiasWalk = 2e-5;   ///< rad/s/√s

/// The wheel frame moves at the measured speeds, and not up. It turns at the measured rate.
class WheelModel final : public SensorModel {
 public:
  explicit WheelModel(const WheelSpec& spec) : spec_(spec) {}

  std::optional<Refusal> observe(const Reading& reading, const Situation& situation,
                                 std::vector<Observation>& observations) override {
    const auto& sample = std::get<WheelSample>(reading);
    slip_.add(sample.speed, situation.period_s);
    if (slip_.slipping()) return Refusal{"slip"};
    observations.push_back(rollingObservation({sample.speed, sample.lateral_speed.value_or(0), 0}, spec_.speed_noise));
    Observation& turn = observations.emplace_back(
        yawRateObservation(sample.yaw_rate, Vector3::UnitZ(), sample.speed, spec_.yaw_rate_noise));
    if (spec_.input == WheelSpec::Input::kSpeedAndYawRate) {
      turn.errors.sigma[2] = kYawRateBiasSigma;
      turn.errors.walk_variance_per_s[2] = square(kYawRateBiasWalk);
    }
    for (Observation& each : observations) each.sigma *= std::sqrt(std::max(situation.period_s / kLongestSampleS, 1.0));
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
  if (input == Input::kLeftAndRight)
    return {inputs.t_ns, (first + second) / 2, (second - first) / track_width_m, inputs.lateral_speed};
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
