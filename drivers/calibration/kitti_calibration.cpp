#include "drivers/calibration/kitti_calibration.h"

#include <fmt/core.h>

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

}  // namespace

void calibrateKittiRawCamera(const std::filesystem::path& folder, int number, cv::Size image_size, Sensor& camera) {
  const std::filesystem::path file = folder / "calib_cam_to_cam.txt";
  const auto key = [&](std::string_view stem) { return fmt::format("{}_{:02}", stem, number); };
  const cv::Size rectified_size = kittiSize(file, key("S_rect"));
  const Pose T_body_camera0 = (kittiTransform(folder / "calib_velo_to_cam.txt", "R", "T") *
                               kittiTransform(folder / "calib_imu_to_velo.txt", "R", "T"))
                                  .inverse();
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
