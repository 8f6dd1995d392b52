#include <array>

#include <fmt/core.h>

#include "clients/cli/json.h"
#include "clients/cli/log_reporter.h"
#include "clients/cli/rig_arguments.h"
#include "drivers/joined_source.h"
#include "drivers/ros/bag_source.h"

namespace reckon {
namespace {

Json toJson(const Field& field, const FieldValue& value) {
  if (!value.present) return nullptr;
  if (value.numbers.size() > 1) return std::vector(value.numbers.begin(), value.numbers.end());
  if (!field.choices.empty()) return field.choices[static_cast<std::size_t>(value.numbers[0])];
  return field.whole ? Json(static_cast<int>(value.numbers[0])) : Json(value.numbers[0]);
}

Json fields(const HasPixels auto& image) { return {{"width_px", image.pixels.cols}, {"height_px", image.pixels.rows}}; }

Json fields(const FrameTracks& frame) { return {{"tracks", frame.tracks.size()}}; }

template <Described Sample>
Json fields(Sample sample) {
  Json json = Json::object();
  forEachField(sample, [&](const Field& field, const FieldValue& value) {
    json[std::string(field.name) + (value.isRotation() ? "_xyzw" : "")] = toJson(field, value);
  });
  return json;
}

}  // namespace

void dumpCommand(const DumpArguments& arguments) {
  RecordingOptions options = recordingOptions(arguments.rig, configure(arguments.rig));
  options.need_calibration = false;
  const std::unique_ptr<Source> source = openRecordings(arguments.inputs, options);
  const auto* bag = dynamic_cast<const ros::TopicSource*>(source.get());
  LogReporter reporter;
  while (const std::optional<Measurement> measurement = source->next(reporter)) {
    const Sensor& sensor = source->rig()[measurement->sensor];
    Json line = {{"sensor", sensor.name}, {"type", sensor.type()}, {"t_ns", measurement->time()}};
    if (bag != nullptr) line["topic"] = bag->topicOf(measurement->sensor);
    line.update(std::visit([](const auto& sample) { return fields(sample); }, measurement->reading));
    fmt::print("{}\n", toText(line));
  }
}

}  // namespace reckon
