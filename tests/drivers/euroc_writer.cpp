#include "tests/drivers/euroc_writer.h"

#include <algorithm>
#include <fstream>

#include <fmt/format.h>

#include "drivers/calibration/camera_keys.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

using Cells = std::vector<std::optional<double>>;

std::string_view headerOf(const CameraSpec& /*spec*/) { return "#timestamp [ns],filename"; }

std::string_view headerOf(const ImuSpec& /*spec*/) {
  return "#timestamp [ns],w_x [rad/s],w_y [rad/s],w_z [rad/s],a_x [m/s^2],a_y [m/s^2],a_z [m/s^2]";
}

std::string_view headerOf(const GnssSpec& /*spec*/) {
  return "#timestamp [ns],latitude [deg],longitude [deg],height [m],sigma_horizontal [m],sigma_vertical [m],satellites,"
         "velocity_east [m/s],velocity_north [m/s],velocity_up [m/s]";
}

std::string_view headerOf(const BarometerSpec& /*spec*/) { return "#timestamp [ns],pressure [Pa],temperature [degC]"; }

std::string_view headerOf(const MagnetometerSpec& /*spec*/) {
  return "#timestamp [ns],field_x [uT],field_y [uT],field_z [uT]";
}

std::string_view headerOf(const WheelSpec& /*spec*/) { return "#timestamp [ns],speed [m/s],yaw_rate [rad/s]"; }

std::string_view headerOf(const OdometrySpec& /*spec*/) {
  return "#timestamp [ns],p_x [m],p_y [m],p_z [m],q_w,q_x,q_y,q_z";
}

std::string_view headerOf(const PoseFixSpec& /*spec*/) {
  return "#timestamp [ns],p_x [m],p_y [m],p_z [m],q_w,q_x,q_y,q_z,sigma_position [m]";
}

Cells cellsOf(const ImuSample& s) {
  return {s.gyro.x(), s.gyro.y(), s.gyro.z(), s.accel.x(), s.accel.y(), s.accel.z()};
}

Cells cellsOf(const GnssFix& fix) {
  const auto velocity = [&](int axis) {
    return fix.velocity_east_north ? std::optional((*fix.velocity_east_north)[axis]) : std::nullopt;
  };
  return {fix.latitude_deg, fix.longitude_deg, fix.height_m, fix.sigma_horizontal_m, fix.sigma_vertical_m,
          fix.satellites,   velocity(0),       velocity(1),  fix.velocity_up};
}

Cells cellsOf(const BarometerSample& sample) { return {sample.pressure_pa, sample.temperature_c}; }

Cells cellsOf(const MagnetometerSample& s) { return {s.field_ut.x(), s.field_ut.y(), s.field_ut.z()}; }

Cells cellsOf(const WheelSample& sample) { return {sample.speed, sample.yaw_rate}; }

Cells cellsOf(const OdometrySample& sample) {
  const auto& [q, p] = sample.T_origin_sensor;
  return {p.x(), p.y(), p.z(), q.w(), q.x(), q.y(), q.z()};
}

Cells cellsOf(const PoseFix& fix) {
  Cells cells =
      cellsOf(OdometrySample{.T_origin_sensor = {fix.R_map_sensor.value_or(Quaternion::Identity()), fix.position_map}});
  if (!fix.R_map_sensor) std::fill(cells.begin() + 3, cells.end(), std::nullopt);
  cells.push_back(fix.position_sigma_m);
  return cells;
}

std::string formatRow(const Image& image) { return fmt::format("{0},{0}.pgm", image.t_ns); }

std::string formatRow(const FrameTracks& /*tracks*/) { throw InputError("a EuRoC folder cannot hold feature tracks"); }

template <typename Sample>
std::string formatRow(const Sample& sample) {
  std::string row = std::to_string(sample.t_ns);
  for (const std::optional<double>& cell : cellsOf(sample)) row += cell ? fmt::format(",{}", *cell) : ",";
  return row;
}

/// Writes each option as a line of YAML.
class YamlPrinter final : public OptionVisitor {
 public:
  explicit YamlPrinter(std::ostream& stream) : stream_(stream) {}

  template <typename Value>
  void line(std::string_view key, const Value& value) {
    stream_ << fmt::format("{:{}}{}: {}\n", "", indent_, key, value);
  }
  void list(std::string_view key, std::span<const double> values) {
    line(key, fmt::format("[{}]", fmt::join(values, ", ")));
  }

  void number(std::string_view key, double& value, Range, std::string_view) override { line(key, value); }
  void integer(std::string_view key, int& value, Range, std::string_view) override { line(key, value); }
  void flag(std::string_view key, bool& value, std::string_view) override { line(key, value); }
  void text(std::string_view key, std::string& value, std::string_view) override {
    line(key, fmt::format("{:?}", value));
  }
  void numbers(std::string_view key, std::span<double> values, std::string_view) override { list(key, values); }
  void oneOf(std::string_view key, std::size_t& index, std::span<const std::string_view> names,
             std::string_view) override {
    line(key, names[index]);
  }
  void section(std::string_view key, const std::function<void()>& describe_inner) override {
    line(key, "");
    indent_ += 2;
    describe_inner();
    indent_ -= 2;
  }

 private:
  std::ostream& stream_;
  int indent_ = 0;
};

void printCamera(const CameraSpec& camera, const std::filesystem::path& folder, YamlPrinter& yaml) {
  const KalibrLens lens = toKalibr(camera.model);
  yaml.line("resolution", fmt::format("[{}, {}]", camera.model.width_px, camera.model.height_px));
  yaml.line("camera_model", lens.camera_model);
  yaml.list("intrinsics", lens.intrinsics);
  yaml.line("distortion_model", lens.distortion_model);
  yaml.list("distortion_coefficients", lens.distortion_coefficients);
  if (camera.mask.empty()) return;
  yaml.line("mask", "mask.pgm");
  writePgm(camera.mask, folder / "mask.pgm");
}

void finishFile(std::ofstream& stream, const std::filesystem::path& folder) {
  if (!stream.flush()) throw InputError(fmt::format("{}: cannot be written", folder.string()));
}

void writeSensorYaml(Sensor sensor, const std::filesystem::path& folder) {
  std::ofstream stream(folder / "sensor.yaml");
  YamlPrinter yaml(stream);
  const Matrix4 by_rows = sensor.T_body_sensor.matrix().transpose();
  yaml.line("sensor_type", sensor.type());
  yaml.section("T_BS", [&] {
    yaml.line("cols", by_rows.cols());
    yaml.line("rows", by_rows.rows());
    yaml.list("data", {by_rows.data(), Matrix4::SizeAtCompileTime});
  });
  yaml.line("rate_hz", sensor.rate_hz);

  if (const auto* camera = std::get_if<CameraSpec>(&sensor.spec)) printCamera(*camera, folder, yaml);
  if (auto* wheel = std::get_if<WheelSpec>(&sensor.spec)) wheel->input = WheelSpec::Input::kSpeedAndYawRate;
  const auto describe = [&](auto& spec) {
    if constexpr (requires { spec.describe(yaml); }) spec.describe(yaml);
  };
  const auto* imu = std::get_if<ImuSpec>(&sensor.spec);
  if (imu == nullptr || imu->noise_given) std::visit(describe, sensor.spec);
  finishFile(stream, folder);
}

}  // namespace

std::string formatEurocRow(const Measurement& measurement) {
  return std::visit([](const auto& sample) { return formatRow(sample); }, measurement.reading);
}

void writePgm(const cv::Mat& image, const std::filesystem::path& file) {
  std::ofstream stream(file, std::ios::binary);
  stream << fmt::format("P5\n{} {}\n255\n", image.cols, image.rows);
  for (int row = 0; row < image.rows; ++row) stream.write(image.ptr<char>(row), image.cols);
  if (!stream.flush()) throw InputError(fmt::format("{}: cannot be written", file.string()));
}

void writeEurocFolder(Source& source, const std::filesystem::path& folder) {
  const auto folder_of = [&](SensorId id) { return folder / "mav0" / source.rig()[id].name; };
  std::vector<std::ofstream> tables;
  for (const Sensor& sensor : source.rig().sensors) {
    const std::filesystem::path own = folder_of(tables.size());
    std::filesystem::create_directories(std::holds_alternative<CameraSpec>(sensor.spec) ? own / "data" : own);
    writeSensorYaml(sensor, own);
    tables.emplace_back(own / "data.csv")
        << std::visit([](const auto& spec) { return headerOf(spec); }, sensor.spec) << '\n';
  }
  Reporter silent;
  while (const std::optional<Measurement> measurement = source.next(silent)) {
    tables[measurement->sensor] << formatEurocRow(*measurement) << '\n';
    if (const auto* image = std::get_if<Image>(&measurement->reading)) {
      writePgm(image->pixels, folder_of(measurement->sensor) / "data" / fmt::format("{}.pgm", image->t_ns));
    }
  }
  for (std::ofstream& table : tables) finishFile(table, folder);
}

}  // namespace reckon
