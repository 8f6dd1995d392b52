#include "drivers/folder/column_layout.h"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "drivers/folder/column_titles.h"
#include "drivers/text/words.h"

namespace reckon {
namespace {

using Titles = std::vector<std::optional<ColumnTitle>>;

std::size_t columnOf(const Titles& known, const std::string& quantity) {
  const auto found =
      std::ranges::find_if(known, [&](const auto& title) { return title && title->quantity == quantity; });
  return found == known.end() ? Arrangement::kAbsent : found - known.begin();
}

bool isOutOfPlace(const Titles& known, const std::vector<std::string>& quantities) {
  for (std::size_t position = 0; position < std::min(known.size(), quantities.size()); ++position) {
    const bool is_elsewhere = !known[position] && columnOf(known, quantities[position]) < quantities.size();
    if (is_elsewhere || (known[position] && known[position]->quantity != quantities[position])) return true;
  }
  return false;
}

bool isAbout(double value, double other) {
  constexpr double kTolerance = 0.25;
  return std::abs(std::abs(value) / other - 1) < kTolerance;
}

ColumnLayout layoutFor(const ImuSpec& imu) {
  ColumnLayout layout{{"gyro_x", "gyro_y", "gyro_z", "accel_x", "accel_y", "accel_z"}, 6};
  for (int axis = 0; axis < 3; ++axis) {
    layout.key_scales[layout.quantities[axis]] = imu.gyro_scale[axis];
    layout.key_scales[layout.quantities[3 + axis]] = imu.accel_scale[axis];
  }
  return layout;
}

ColumnLayout layoutFor(const GnssSpec& /*spec*/) {
  return {{"latitude", "longitude", "height", "sigma_horizontal", "sigma_vertical", "satellites", "velocity_east",
           "velocity_north", "velocity_up"},
          2};
}

ColumnLayout layoutFor(const WheelSpec& wheel) {
  if (wheel.input != WheelSpec::Input::kSpeedAndYawRate) return {};
  return {{"speed", "yaw_rate"}, 2, "", {{"speed", wheel.speed_scale}, {"yaw_rate", wheel.yaw_rate_scale}}};
}

ColumnLayout poseLayout(std::size_t needed) {
  return {{"position_x", "position_y", "position_z", "rotation_w", "rotation_x", "rotation_y", "rotation_z"},
          needed,
          "position"};
}

ColumnLayout layoutFor(const OdometrySpec& /*spec*/) { return poseLayout(7); }
ColumnLayout layoutFor(const PoseFixSpec& /*spec*/) { return poseLayout(3); }
ColumnLayout layoutFor(const BarometerSpec& /*spec*/) { return {{"pressure", "temperature"}, 1}; }
ColumnLayout layoutFor(const MagnetometerSpec& /*spec*/) { return {{"field_x", "field_y", "field_z"}, 3, "field"}; }
ColumnLayout layoutFor(const VelocitySpec& /*spec*/) {
  return {{"velocity_x", "velocity_y", "velocity_z"}, 0, "velocity"};
}
ColumnLayout layoutFor(const RangeSpec& /*spec*/) { return {{"distance"}, 1}; }
ColumnLayout layoutFor(const HeadingSpec& /*spec*/) { return {{"heading"}, 1}; }
ColumnLayout layoutFor(const auto& /*spec*/) { return {}; }

}  // namespace

Arrangement ColumnLayout::operator()(const std::vector<std::string>& titles) const {
  Titles known(titles.size());
  std::ranges::transform(titles, known.begin(),
                         [&](const std::string& title) { return readColumnTitle(title, vector); });
  if (!known.empty() && !known.front() && columnOf(known, "time") == Arrangement::kAbsent) known.front() = {"time"};
  std::vector<std::string> wanted = quantities;
  wanted.insert(wanted.begin(), "time");
  const bool goes_by_title = is_foreign || isOutOfPlace(known, wanted);

  Arrangement arrangement;
  std::vector<std::string> unused = titles;
  std::vector<std::string> converted;
  for (std::size_t position = 0; position < wanted.size(); ++position) {
    const std::string& quantity = wanted[position];
    Arrangement::Column& column =
        arrangement.columns.emplace_back(Arrangement::Column{goes_by_title ? columnOf(known, quantity) : position});
    if (column.source == Arrangement::kAbsent && position <= needed) {
      throw InputError(fmt::format("its header does not have the columns in the order {}, and has none named {}",
                                   fmt::join(wanted, ", "), quantity));
    }
    if (column.source >= titles.size()) continue;
    unused[column.source].clear();
    const std::optional<double> scale = known[column.source] ? known[column.source]->scale : std::nullopt;
    if (!scale && is_foreign && position == 0) column.scale = Arrangement::kByMagnitude;
    if (!scale || *scale == 1 || (key_scales.contains(quantity) && isAbout(key_scales.at(quantity), *scale))) continue;
    column.scale = *scale;
    converted.push_back(excerpt(titles[column.source]));
  }
  std::erase(unused, "");
  std::ranges::transform(unused, unused.begin(), [](const std::string& title) { return excerpt(title); });
  std::vector<std::string> notes;
  if (goes_by_title && !is_foreign)
    notes.emplace_back("its columns are not in the usual order, and go by their titles");
  if (!converted.empty()) notes.push_back(fmt::format("the units of {} are converted", fmt::join(converted, ", ")));
  if (goes_by_title && !unused.empty())
    notes.push_back(fmt::format("these columns are not read: {}", fmt::join(unused, ", ")));
  arrangement.note = fmt::format("{}", fmt::join(notes, "; "));
  return arrangement;
}

ColumnLayout layoutOf(const SensorSpec& spec) {
  return std::visit([](const auto& kind) { return layoutFor(kind); }, spec);
}

}  // namespace reckon
