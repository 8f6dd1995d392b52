#include "estimator/sensors/sample_checks.h"

#include <algorithm>
#include <vector>

#include <fmt/format.h>

namespace reckon {
namespace {

using Verdict = std::optional<Refusal>;

Verdict rangeFault(const Field& field, const FieldValue& value) {
  if (!value.present || std::isinf(field.range.max)) return std::nullopt;
  const bool is_number = value.numbers.size() == 1;
  const double size = is_number ? value.numbers[0] : VectorX::Map(value.numbers.data(), value.numbers.size()).norm();
  if (size >= field.range.min && size <= field.range.max) return std::nullopt;
  if (!std::isfinite(size)) return Refusal{"not_finite", fmt::format("its {} is not finite", field.quantity)};
  if (value.isRotation()) return Refusal{field.reason, fmt::format("its quaternion has length {:.6g}, not 1", size)};
  return Refusal{field.reason,
                 fmt::format("its {} is {:.6g} {}, and at most {} is believed{}{}", field.quantity, size, field.unit,
                             field.range.max, field.range.hint.empty() ? "" : ". ", field.range.hint)};
}

Verdict sizeFault(const CameraModel& model, const cv::Mat& pixels) {
  if (pixels.cols == model.width_px && pixels.rows == model.height_px) return std::nullopt;
  return Refusal{"wrong_size", fmt::format("the image is {}x{}, but the calibration is for {}x{}", pixels.cols,
                                           pixels.rows, model.width_px, model.height_px)};
}

Verdict judge(const CameraSpec& camera, const Image& image) {
  if (Verdict fault = sizeFault(camera.model, image.pixels)) return fault;
  if (image.pixels.type() != CV_8UC1) return Refusal{"wrong_format", "the image is not 8-bit grey"};
  return std::nullopt;
}

Verdict judge(const DepthSpec& depth, const DepthImage& image) {
  if (!image.pixels.empty() && image.pixels.type() != CV_16UC1) {
    return Refusal{"wrong_format", "a depth image must have 16 bits. Was it saved for viewing?"};
  }
  return depth.model ? sizeFault(*depth.model, image.pixels) : std::nullopt;
}

Verdict judge(const CameraSpec& /*camera*/, const FrameTracks& frame) {
  const auto finite = [](const Sighting& seen) {
    return seen.pixel.allFinite() && seen.bearing.allFinite() && std::isfinite(seen.distance_m.value_or(0));
  };
  for (const Track& track : frame.tracks) {
    if (!std::ranges::all_of(track.sightings, finite)) {
      return Refusal{"not_finite", fmt::format("track {} is not finite", track.id)};
    }
  }
  return std::nullopt;
}

template <typename Spec, typename Sample>
Verdict judge(const Spec& /*spec*/, const Sample& sample) {
  if constexpr (std::is_same_v<Sample, typename Spec::Sample>) {
    Verdict fault;
    Sample copy = sample;
    forEachField(copy, [&](const Field& field, const FieldValue& value) {
      if (!fault && !value.optional) fault = rangeFault(field, value);
    });
    return fault;
  }
  return Refusal{"wrong_type", fmt::format("it is not what a sensor of type {} gives", Spec::kType)};
}

}  // namespace

TimeNs onCommonClock(const Sensor& sensor, TimeNs t_ns) {
  TimeNs sum_ns = 0;
  return __builtin_add_overflow(t_ns, fromSeconds(sensor.time_offset_s), &sum_ns) ? t_ns : sum_ns;
}

void correct(const Sensor& sensor, Measurement& measurement) {
  measurement.setTime(onCommonClock(sensor, measurement.time()));
  const auto apply = [](const auto& spec, auto& sample) {
    if constexpr (requires { spec.correct(sample); }) spec.correct(sample);
  };
  std::visit(apply, sensor.spec, measurement.reading);
}

std::optional<Refusal> findFault(const Sensor& sensor, const Measurement& measurement) {
  if (!isClockReading(measurement.time())) return Refusal{"wild_stamp", "no clock reads that"};
  return std::visit([](const auto& spec, const auto& sample) { return judge(spec, sample); }, sensor.spec,
                    measurement.reading);
}

std::optional<Refusal> screen(const Sensor& sensor, Measurement& measurement, Reporter& reporter) {
  std::vector<std::string_view> dropped;
  const auto drop_if_absurd = [&](const Field& field, FieldValue& value) {
    if (!value.optional || !rangeFault(field, value)) return;
    value.present = false;
    if (std::ranges::count(dropped, field.reason) == 0) dropped.push_back(field.reason);
  };
  const auto check = [&]<typename Spec>(const Spec& spec) -> Verdict {
    auto* sample = std::get_if<typename Spec::Sample>(&measurement.reading);
    if constexpr (Described<typename Spec::Sample>) forEachField(*sample, drop_if_absurd);
    if constexpr (requires { spec.screen(*sample); }) return spec.screen(*sample);
    return std::nullopt;
  };
  if (Verdict refusal = std::visit(check, sensor.spec)) return refusal;
  for (const std::string_view reason : dropped) reporter.defaulted(measurement.sensor, reason);
  return std::nullopt;
}

}  // namespace reckon
