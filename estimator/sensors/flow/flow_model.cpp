#include <algorithm>

#include "estimator/integrity/chi_squared.h"
#include "estimator/sensors/sensor_model.h"

namespace reckon {
namespace {

constexpr TimeNs kRangeHoldsNs = 500 * kMillisecondNs;
constexpr double kFlowNoiseLastsS = 0.05;  ///< The errors of samples that are closer than this are taken to be alike.
constexpr double kFlowScaleSigma = 0.05;   ///< Of the lens and the distance together.
constexpr double kFlowNoiseShare = 0.05;   ///< Of the flow, for ground that is not level.

/// `reference.x()` is the inverse of the distance, and the error is that of the scale.
DualVector flowResidual(const DualKinematics& sensor, const DualErrors& errors, const Observation& seen) {
  const DualVector over_distance = sensor.rotation.transpose() * sensor.velocity * Dual(seen.reference.x());
  return (sensor.angular_velocity + DualVector(-over_distance.y(), over_distance.x(), Dual(0))) * (1.0 + errors[0]) -
         seen.measured;
}

/// The distance is the sample's own, or else that of any range sensor.
class FlowModel final : public SensorModel {
 public:
  explicit FlowModel(const FlowSpec& spec) : spec_(spec) {}

  void overhear(const Reading& other) override {
    if (const auto* range = std::get_if<RangeSample>(&other)) range_ = *range;
  }

  std::optional<Refusal> observe(const Reading& reading, const Situation& situation,
                                 std::vector<Observation>& observations) override {
    const auto& sample = std::get<FlowSample>(reading);
    const bool has_range = range_ && std::abs(sample.t_ns - range_->t_ns) < kRangeHoldsNs;
    if (!sample.distance_m && !has_range) {
      return Refusal{"no_distance",
                     "the flow gives no velocity without the distance to the ground; a range sensor gives that"};
    }
    const Vector3 flow(sample.flow_x, sample.flow_y, 0);
    const double sigma = sample.sigma.value_or(spec_.flow_sigma);
    observations.push_back(
        {.residual = flowResidual,
         .rows = 2,
         .measured = flow,
         .reference = Vector3::UnitX() / (sample.distance_m ? *sample.distance_m : range_->distance_m),
         .sigma = Vector3::Constant(std::hypot(sigma, kFlowNoiseShare * flow.norm()) *
                                    std::sqrt(std::max(situation.period_s, kFlowNoiseLastsS))),
         .errors = {1, kFlowScaleSigma * Errors::UnitX()},
         .shows_motion = flow.squaredNorm() > innovationGate(2) * square(sigma),
         .age_s = sample.duration_s.value_or(0) / 2});
    return std::nullopt;
  }

 private:
  FlowSpec spec_;
  std::optional<RangeSample> range_;
};

}  // namespace

std::unique_ptr<SensorModel> FlowSpec::makeModel(const ModelSetup& /*setup*/) const {
  return std::make_unique<FlowModel>(*this);
}

}  // namespace reckon
