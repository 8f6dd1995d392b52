#include "estimator/checks/calibration_sources.h"

#include <algorithm>

#include <fmt/core.h>

#include "estimator/core/units.h"
#include "estimator/geometry/so3.h"

namespace reckon::checks {
namespace {

/// The largest angle between the rays of one pixel, over the middle half of the image.
double lensDifferenceRad(const CameraModel& lens, const CameraModel& other) {
  double largest_rad = 0;
  for (const double across : {0.25, 0.5, 0.75}) {
    for (const double down : {0.25, 0.5, 0.75}) {
      const Vector2 pixel(across * lens.width_px, down * lens.height_px);
      const std::optional<Vector3> ray = lens.unproject(pixel);
      const std::optional<Vector3> other_ray = other.unproject(pixel);
      if (ray && other_ray) largest_rad = std::max(largest_rad, so3::angleBetween(*ray, *other_ray));
    }
  }
  return largest_rad;
}

}  // namespace

std::optional<Finding> compareCalibrations(const std::string& name, const Rig& given, const Rig& recorded) {
  constexpr double kMostAngleDeg = 1;  // Two sound calibrations of one rig differ by a few tenths.
  constexpr double kMostDistanceM = 0.02;
  const std::optional<SensorId> id = given.find(name);
  const std::optional<SensorId> recorded_id = recorded.find(name);
  if (!id || !recorded_id) return std::nullopt;
  const auto* camera = std::get_if<CameraSpec>(&given[*id].spec);
  const auto* recorded_camera = std::get_if<CameraSpec>(&recorded[*recorded_id].spec);
  if (camera == nullptr || recorded_camera == nullptr) return std::nullopt;
  const std::vector<SensorId> imus = given.all<ImuSpec>();
  const Sensor& anchor = given[imus.empty() ? given.all<CameraSpec>().front() : imus.front()];
  const std::optional<SensorId> recorded_anchor = recorded.find(anchor.name);
  if (!recorded_anchor) return std::nullopt;

  const Pose mounting = anchor.T_body_sensor.inverse() * given[*id].T_body_sensor;
  const Pose recorded_mounting =
      recorded[*recorded_anchor].T_body_sensor.inverse() * recorded[*recorded_id].T_body_sensor;
  const double lens_deg = toDegrees(lensDifferenceRad(camera->model, recorded_camera->model));
  const double angle_deg = toDegrees(mounting.rotation.angularDistance(recorded_mounting.rotation));
  const double distance_m = (mounting.translation - recorded_mounting.translation).norm();
  Finding found{.check = "calibration_sources",
                .sensors = {name},
                .value = std::max(lens_deg, angle_deg),
                .unit = "°",
                .message = fmt::format(
                    "the calibration file and the recording's own calibration differ by {:.1f}° in its lens, and by "
                    "{:.1f}° and {:.3f} m in its pose from {}",
                    lens_deg, angle_deg, distance_m, anchor.name)};
  found.grade(found.value > kMostAngleDeg || distance_m > kMostDistanceM ? Verdict::kWarning : Verdict::kFine,
              "The file's is used. Check without it too, to see which fits the data.");
  return found;
}

}  // namespace reckon::checks
