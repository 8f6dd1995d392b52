#include "drivers/calibration/kitti_calibration.h"

#include <fmt/core.h>

#include "drivers/calibration/camera_info.h"
#include "drivers/calibration/foreign_file.h"
#include "drivers/calibration/mounting.h"
#include "drivers/calibration/settings_builder.h"
#include "drivers/image/image_file.h"
#include "drivers/optical_frame.h"
#include "drivers/text/table_reader.h"

namespace reckon {
namespace {

/// The matrix on the line "`key`: numbers by rows".
template <int Rows, int Columns>
Matrix<Rows, Columns> kittiMatrix(const std::filesystem::path& file, const std::string& key) {
  constexpr std::size_t kCells = 1 + Rows * Columns;
  for (TableReader row(file); row.next();) {
    if (row.cell(0) != key + ':' && row.cell(0) != key) continue;
    row.expectCells(kCells, kCells);
    Matrix<Rows, Columns> matrix;
    for (int i = 0; i < Rows * Columns; ++i) matrix(i / Columns, i % Columns) = row.number(1 + i, key);
    return matrix;
  }
  throw InputError(fmt::format("{}: the calibration has no line '{}:'", file.string(), key));
}

/// With no translation if `translation_key` is empty.
Pose kittiTransform(const std::filesystem::path& file, const std::string& rotation_key,
                    const std::string& translation_key) {
  Matrix4 matrix = Matrix4::Identity();
  matrix.topLeftCorner<3, 3>() = kittiMatrix<3, 3>(file, rotation_key);
  if (!translation_key.empty()) matrix.topRightCorner<3, 1>() = kittiMatrix<3, 1>(file, translation_key);
  const std::optional<Pose> pose = Pose::fromMatrix(matrix);
  if (!pose) throw InputError(fmt::format("{}: {} is not a rotation", file.string(), rotation_key));
  return *pose;
}

cv::Size kittiSize(const std::filesystem::path& file, const std::string& key) {
  const Vector2 size = kittiMatrix<2, 1>(file, key);
  if (size.minCoeff() < 1 || size.maxCoeff() > kMaxImageSidePx) {
    throw InputError(fmt::format("{}: {} is not an image's size", file.string(), key));
  }
  return {static_cast<int>(size.x()), static_cast<int>(size.y())};
}

CameraModel pinholeOf(const Matrix3& K, cv::Size size, const std::filesystem::path& file) {
  if (std::min(K(0, 0), K(1, 1)) < 1) throw InputError(file.string() + ": a focal length is less than a pixel");
  return {size.width, size.height, {K(0, 0), K(1, 1)}, {K(0, 2), K(1, 2)}};
}

struct RectifiedCamera {
  CameraModel model;
  Pose T_rectified_camera;  ///< In the frame of the rectified camera 0.
};

/// P = K [I | t], with t the origin of camera 0 as this camera sees it.
RectifiedCamera rectifiedCamera(const std::filesystem::path& file, const std::string& key, cv::Size size) {
  const Matrix<3, 4> P = kittiMatrix<3, 4>(file, key);
  const CameraModel model = pinholeOf(P.leftCols<3>(), size, file);
  const Vector2 t_xy = (P.col(3).head<2>() - P(2, 3) * model.centre_px).cwiseQuotient(model.focal_px);
  return {model, {.translation = -Vector3(t_xy.x(), t_xy.y(), P(2, 3))}};
}

constexpr const char* kCamerasFile = "calib_cam_to_cam.txt";
constexpr const char* kLidarToCameraFile = "calib_velo_to_cam.txt";
constexpr const char* kImuToLidarFile = "calib_imu_to_velo.txt";

/// T_imu_camera0, for the camera before rectification.
Pose kittiCameraOnImu(const std::filesystem::path& folder) {
  return (kittiTransform(folder / kLidarToCameraFile, "R", "T") * kittiTransform(folder / kImuToLidarFile, "R", "T"))
      .inverse();
}

/// The key of the first line of numbers, with its colon; empty if that is not among the first lines.
std::string firstKittiKey(const std::filesystem::path& file) {
  constexpr std::size_t kLinesAbove = 3;
  for (LineReader lines(file); lines.next() && lines.lineNumber() <= kLinesAbove;) {
    std::string key = lines.line().substr(0, lines.line().find(':') + 1);
    if (key != "calib_time:" && key != "corner_dist:") return key;
  }
  return {};
}

/// An odometry sequence's file has no sizes.
void addKittiPair(const std::filesystem::path& file, bool is_raw, std::string_view anchor,
                  const Pose& T_group_rectified, Translation& translation) {
  const Settings source{.origin = Settings::Origin::kForeign, .place = file.string()};
  for (const int number : {0, 1}) {
    const cv::Size size = is_raw ? kittiSize(file, fmt::format("S_rect_0{}", number)) : cv::Size();
    const auto [model, T_rectified_camera] =
        rectifiedCamera(file, fmt::format("{}{}", is_raw ? "P_rect_0" : "P", number), size);
    const CameraInfo info{
        .width_px = static_cast<double>(size.width),
        .height_px = static_cast<double>(size.height),
        .K = {model.focal_px.x(), 0, model.centre_px.x(), 0, model.focal_px.y(), model.centre_px.y()}};
    Settings& camera = translation.sensor(fmt::format("cam{}", number), CameraSpec::kType, source);
    info.putLens(camera, source);
    if (!is_raw) std::erase_if(camera.children, [](const Settings& value) { return value.key == "resolution"; });
    mountOn(camera, anchor, T_group_rectified * T_rectified_camera, source);
  }
  if (anchor == kFirstImu) translation.anchorImu(source);
}

}  // namespace

bool translateKitti(const std::filesystem::path& file, Translation& translation) {
  const std::string key = firstKittiKey(file);
  if (key != "P0:" && key != "S_00:" && key != "R:") return false;
  const std::filesystem::path folder = file.parent_path();
  std::error_code ignored;
  const bool has_imu = key == "R:" || (key == "S_00:" && std::filesystem::exists(folder / kImuToLidarFile, ignored) &&
                                       std::filesystem::exists(folder / kLidarToCameraFile, ignored));
  const std::filesystem::path cameras = key == "R:" ? folder / kCamerasFile : file;
  const Pose T_group_rectified =
      has_imu ? kittiCameraOnImu(folder) * kittiTransform(cameras, "R_rect_00", "").inverse() : Pose();
  addKittiPair(cameras, key != "P0:", has_imu ? kFirstImu : kFirstCamera, T_group_rectified, translation);
  return true;
}

void calibrateKittiRawCamera(const std::filesystem::path& folder, int number, cv::Size image_size, Sensor& camera) {
  const std::filesystem::path file = folder / kCamerasFile;
  const auto key = [&](std::string_view stem) { return fmt::format("{}_{:02}", stem, number); };
  const cv::Size rectified_size = kittiSize(file, key("S_rect"));
  const Pose T_body_camera0 = kittiCameraOnImu(folder);
  if (image_size != rectified_size && image_size == kittiSize(file, key("S"))) {
    const Matrix<5, 1> d = kittiMatrix<5, 1>(file, key("D"));
    CameraModel model = pinholeOf(kittiMatrix<3, 3>(file, key("K")), image_size, file);
    model.lens = PinholeLens{{d[0], d[1], d[2], d[3], d[4]}};
    camera.spec = CameraSpec{model};
    camera.T_body_sensor = T_body_camera0 * kittiTransform(file, key("R"), key("T")).inverse();
    return;
  }
  const auto [model, T_rectified_camera] = rectifiedCamera(file, key("P_rect"), rectified_size);
  camera.spec = CameraSpec{model};
  camera.T_body_sensor = T_body_camera0 * kittiTransform(file, "R_rect_00", "").inverse() * T_rectified_camera;
}

void calibrateKittiOdometryCamera(const std::filesystem::path& file, int number, cv::Size image_size, Sensor& camera) {
  const RectifiedCamera left = rectifiedCamera(file, fmt::format("P{}", number / 2 * 2), image_size);
  const RectifiedCamera own = rectifiedCamera(file, fmt::format("P{}", number), image_size);
  camera.spec = CameraSpec{own.model};
  camera.T_body_sensor = Pose{forwardOpticalRotation()} * left.T_rectified_camera.inverse() * own.T_rectified_camera;
}

}  // namespace reckon
