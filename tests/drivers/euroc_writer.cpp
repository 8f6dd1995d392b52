#include "tests/drivers/euroc_writer.h"

#include <algorithm>
#include <fstream>

#include <fmt/format.h>

#include "drivers/calibration/camera_keys.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

/// Visits the fields that a row holds, in the order of their columns.
template <typename Sample, typename Visit>
void forEachColumn(Sample sample, const Visit& visit) {
  for (const Field::Column column : {Field::Column::kInOrder, Field::Column::kByHeader}) {
    forEachField(sample, [&](const Field& field, const FieldValue& value) {
      if (field.column == column) visit(field, value);
    });
  }
}

template <typename Spec>
requires HasPixels<typename Spec::Sample> std::string headerOf(const Spec& /*spec*/) {
  return "#timestamp [ns],filename";
}

template <typename Spec>
std::string headerOf(const Spec& /*spec*/) {
  std::string header = "#timestamp [ns]";
  forEachColumn(typename Spec::Sample(), [&](const Field& field, const FieldValue& value) {
    for (std::size_t i = 0; i < value.numbers.size(); ++i) {
      header += value.numbers.size() == 1 ? fmt::format(",{}", field.name) : fmt::format(",{}_{}", field.name, i);
    }
  });
  return header;
}

std::string formatRow(const HasPixels auto& image) { return fmt::format("{0},{0}.pgm", image.t_ns); }

std::string formatRow(const FrameTracks& /*tracks*/) { throw InputError("a EuRoC folder cannot hold feature tracks"); }

template <Described Sample>
std::string formatRow(const Sample& sample) {
  std::string row = std::to_string(sample.t_ns);
  forEachColumn(sample, [&](const Field& /*field*/, const FieldValue& value) {
    std::vector<double> cells(value.numbers.begin(), value.numbers.end());
    if (value.isRotation()) std::ranges::rotate(cells, cells.end() - 1);  // A row has w first.
    for (const double cell : cells) row += value.present ? fmt::format(",{}", cell) : ",";
  });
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

void printLens(const CameraModel& model, YamlPrinter& yaml) {
  const KalibrLens lens = toKalibr(model);
  yaml.line("resolution", fmt::format("[{}, {}]", model.width_px, model.height_px));
  yaml.line("camera_model", lens.camera_model);
  yaml.list("intrinsics", lens.intrinsics);
  yaml.line("distortion_model", lens.distortion_model);
  yaml.list("distortion_coefficients", lens.distortion_coefficients);
}

void printCamera(const CameraSpec& camera, const std::filesystem::path& folder, YamlPrinter& yaml) {
  if (camera.readout_s) yaml.line("readout_s", *camera.readout_s);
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

  if (sensor.lens() != nullptr) printLens(*sensor.lens(), yaml);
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
  stream << fmt::format("P5\n{} {}\n{}\n", image.cols, image.rows, image.depth() == CV_16U ? 65535 : 255);
  for (int row = 0; row < image.rows; ++row) {
    std::string bytes(image.ptr<char>(row), image.cols * image.elemSize());
    for (std::size_t i = 0; image.depth() == CV_16U && i < bytes.size(); i += 2) std::swap(bytes[i], bytes[i + 1]);
    stream << bytes;
  }
  if (!stream.flush()) throw InputError(fmt::format("{}: cannot be written", file.string()));
}

void writeEurocFolder(Source& source, const std::filesystem::path& folder) {
  const auto folder_of = [&](SensorId id) { return folder / "mav0" / source.rig()[id].name; };
  std::vector<std::ofstream> tables;
  for (const Sensor& sensor : source.rig().sensors) {
    const std::filesystem::path own = folder_of(tables.size());
    std::filesystem::create_directories(sensor.lens() != nullptr ? own / "data" : own);
    writeSensorYaml(sensor, own);
    tables.emplace_back(own / "data.csv")
        << std::visit([](const auto& spec) { return headerOf(spec); }, sensor.spec) << '\n';
  }
  Reporter silent;
  while (const std::optional<Measurement> measurement = source.next(silent)) {
    tables[measurement->sensor] << formatEurocRow(*measurement) << '\n';
    if (const cv::Mat* pixels = pixelsIn(measurement->reading)) {
      writePgm(*pixels, folder_of(measurement->sensor) / "data" / fmt::format("{}.pgm", measurement->time()));
    }
  }
  for (std::ofstream& table : tables) finishFile(table, folder);
}

}  // namespace reckon
