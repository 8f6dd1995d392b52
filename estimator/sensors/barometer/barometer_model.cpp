#include <algorithm>

#include <fmt/format.h>

#include "estimator/geodesy/atmosphere.h"
#include "estimator/sensors/sensor_model.h"

namespace reckon {
namespace {

constexpr Range kSanePressurePa{2e4, 1.2e5};
constexpr double kUnknownOffsetM = 1000;
constexpr double kFirstNoiseM = 0.5;
constexpr double kLeastNoiseM = 0.15;     ///< Draughts and the vehicle's own speed, which no averaging removes.
constexpr double kNoiseMemory = 30;       // In samples.
constexpr double kMaxNoiseGrowth = 9;     ///< So that a step is left for the gate to see.
constexpr double kClimbErrorShare = 0.1;  ///< Real air is warmer or colder than the standard's.

/// Pressure as the sensor's height in the standard atmosphere, plus an offset that walks with the weather and with the
/// climb, and may step when a door closes. The noise is taken from the second differences of recent samples.
class BarometerModel final : public SensorModel {
 public:
  explicit BarometerModel(const BarometerSpec& spec) : spec_(spec) {}

  std::optional<Refusal> observe(const Reading& reading, const Situation& situation,
                                 std::vector<Observation>& observations) override {
    const double height_m = atmosphere::heightM(std::get<BarometerSample>(reading).pressure_pa);
    const double climb_rate = situation.up().dot(situation.velocityMap());
    learnNoise(height_m);
    Observation& height = observations.emplace_back(heightObservation(Vector3::Zero(), height_m, situation));
    height.sigma.setConstant(std::sqrt(sample_variance_ * situation.period_s + square(kLeastNoiseM)));
    height.is_oversampled = true;
    height.errors = {
        .count = 1,
        .sigma = Errors::Constant(kUnknownOffsetM),
        .walk_variance_per_s = Errors::Constant(square(spec_.drift_m) + square(kClimbErrorShare * climb_rate)),
        .are_offsets = true,
        .may_step = true};
    return std::nullopt;
  }

 private:
  void learnNoise(double height_m) {
    constexpr double kSecondDifferenceGain = 6;  // 1² + 2² + 1²
    const std::optional<double> before_m = std::exchange(last_height_m_, height_m);
    if (!before_m) return;
    const double climb_m = height_m - *before_m;
    const double variance = square(climb_m - std::exchange(last_climb_m_, climb_m)) / kSecondDifferenceGain;
    const double limit = kMaxNoiseGrowth * std::max(sample_variance_, square(kLeastNoiseM));
    sample_variance_ += (std::min(variance, limit) - sample_variance_) / kNoiseMemory;
  }

  BarometerSpec spec_;
  std::optional<double> last_height_m_;
  double last_climb_m_ = 0;
  double sample_variance_ = square(kFirstNoiseM);
};

}  // namespace

std::optional<Refusal> BarometerSpec::screen(const BarometerSample& sample) {
  if (sample.pressure_pa >= kSanePressurePa.min && sample.pressure_pa <= kSanePressurePa.max) return std::nullopt;
  return Refusal{"out_of_range", fmt::format("{} Pa is no pressure of the air. Is it in hPa?", sample.pressure_pa)};
}

std::unique_ptr<SensorModel> BarometerSpec::makeModel(const ModelSetup& /*setup*/) const {
  return std::make_unique<BarometerModel>(*this);
}

}  // namespace reckon
