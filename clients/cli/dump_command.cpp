#include <array>

#include <fmt/core.h>

#include "clients/cli/json.h"
#include "clients/cli/log_reporter.h"
#include "clients/cli/rig_arguments.h"
#include "drivers/open_recording.h"
#include "drivers/ros/bag_source.h"

namespace reckon {
namespace {

constexpr std::array<const char*, 7> kFixTypeNames = {"unknown",      "none",      "2d",       "3d",
                                                      "differential", "rtk_float", "rtk_fixed"};

Json xyz(const Vector3& vector) { return {vector.x(), vector.y(), vector.z()}; }
Json xyzw(const Quaternion& rotation) { return {rotation.x(), rotation.y(), rotation.z(), rotation.w()}; }

template <typename Value>
Json orNull(const std::optional<Value>& value) {
  return value ? Json(*value) : Json();
}

Json fields(const Image& image) { return {{"width_px", image.pixels.cols}, {"height_px", image.pixels.rows}}; }

Json fields(const FrameTracks& frame) { return {{"tracks", frame.tracks.size()}}; }

Json fields(const ImuSample& sample) { return {{"gyro", xyz(sample.gyro)}, {"accel", xyz(sample.accel)}}; }

Json fields(const GnssFix& fix) {
  const std::optional<Vector2>& velocity = fix.velocity_east_north;
  return {{"latitude_deg", fix.latitude_deg},
          {"longitude_deg", fix.longitude_deg},
          {"height_m", orNull(fix.height_m)},
          {"sigma_horizontal_m", orNull(fix.sigma_horizontal_m)},
          {"sigma_vertical_m", orNull(fix.sigma_vertical_m)},
          {"hdop", orNull(fix.hdop)},
          {"satellites", orNull(fix.satellites)},
          {"fix_type", kFixTypeNames.at(static_cast<std::size_t>(fix.type))},
          {"velocity_east", velocity ? Json(velocity->x()) : Json()},
          {"velocity_north", velocity ? Json(velocity->y()) : Json()},
          {"velocity_up", orNull(fix.velocity_up)}};
}

Json fields(const BarometerSample& sample) {
  return {{"pressure_pa", sample.pressure_pa}, {"temperature_c", orNull(sample.temperature_c)}};
}

Json fields(const MagnetometerSample& sample) { return {{"field_ut", xyz(sample.field_ut)}}; }

Json fields(const WheelSample& sample) { return {{"speed", sample.speed}, {"yaw_rate", sample.yaw_rate}}; }

Json fields(const OdometrySample& sample) {
  return {{"position", xyz(sample.T_origin_sensor.translation)},
          {"orientation_xyzw", xyzw(sample.T_origin_sensor.rotation)}};
}

Json fields(const PoseFix& fix) {
  return {{"position", xyz(fix.position_map)},
          {"orientation_xyzw", fix.R_map_sensor ? xyzw(*fix.R_map_sensor) : Json()},
          {"position_sigma_m", orNull(fix.position_sigma_m)}};
}

}  // namespace

void dumpCommand(const DumpArguments& arguments) {
  RecordingOptions options = recordingOptions(arguments.rig, configure(arguments.rig));
  options.need_calibration = false;
  const std::unique_ptr<Source> source = openRecording(arguments.input, options);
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
