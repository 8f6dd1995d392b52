#include "estimator/core/units.h"
#include "estimator/sensors/sensor_model.h"

namespace reckon {
namespace {

/// The samples of one second err alike. The error of the mounting is an offset that never changes.
class HeadingModel final : public SensorModel {
 public:
  explicit HeadingModel(const HeadingSpec& spec) : spec_(spec) {}

  std::optional<Refusal> observe(const Reading& reading, const Situation& situation,
                                 std::vector<Observation>& observations) override {
    const auto& sample = std::get<HeadingSample>(reading);
    const Vector3 forward_enu(std::sin(toRadians(sample.heading_deg)), std::cos(toRadians(sample.heading_deg)), 0);
    Observation& heading = observations.emplace_back(
        headingObservation(Vector3::UnitX(), situation.near.R_map_enu * forward_enu, situation));
    heading.sigma.setConstant(toRadians(sample.sigma_deg.value_or(spec_.sigma_deg)));
    heading.is_oversampled = true;
    heading.errors = {.count = 1, .sigma = Errors::Constant(toRadians(spec_.mounting_sigma_deg)), .are_offsets = true};
    return std::nullopt;
  }

 private:
  HeadingSpec spec_;
};

}  // namespace

std::unique_ptr<SensorModel> HeadingSpec::makeModel(const ModelSetup& /*setup*/) const {
  return std::make_unique<HeadingModel>(*this);
}

}  // namespace reckon
