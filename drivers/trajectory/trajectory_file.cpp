#include "drivers/trajectory/trajectory_file.h"

#include <algorithm>
#include <cerrno>
#include <system_error>

#include <fmt/core.h>

#include "drivers/optical_frame.h"
#include "drivers/text/table_reader.h"
#include "drivers/trajectory/pose_cells.h"

namespace reckon {
namespace {

constexpr std::size_t kTumCells = 8;
constexpr std::size_t kEurocStateCells = 17;  // With velocity and biases.
constexpr std::size_t kKittiCells = 12;
constexpr TimeNs kKittiPeriodNs = 100 * kMillisecondNs;

enum class TrajectoryFormat { kTum, kEuroc, kKitti };

/// Nothing if the row is of none.
std::optional<TrajectoryFormat> formatOf(const TableReader& row) {
  constexpr double kLatestSeconds = 1e10;
  if (row.size() < kTumCells) return std::nullopt;
  const double first = std::abs(row.number(0, "the first cell"));
  if (row.size() == kKittiCells && first < 2) return TrajectoryFormat::kKitti;
  if (first > kLatestSeconds) return TrajectoryFormat::kEuroc;
  // A clock that starts near zero: EuRoC's stamps are whole, and its cells are not split by spaces.
  const bool is_whole = row.cell(0).find_first_of(".,eE") == std::string_view::npos;
  const bool is_csv = row.lines().line().find_first_of(",;") != std::string::npos;
  return is_whole && is_csv ? TrajectoryFormat::kEuroc : TrajectoryFormat::kTum;
}

/// times.txt lies beside the poses, or, as KITTI ships them, in ../sequences/NN for poses/NN.txt.
std::vector<TimeNs> kittiTimesFor(const std::filesystem::path& poses_file) {
  const std::filesystem::path folder = poses_file.parent_path();
  std::vector<TimeNs> times;
  for (const auto& file : {folder / "times.txt", folder / ".." / "sequences" / poses_file.stem() / "times.txt"}) {
    if (std::error_code ignored; !times.empty() || !std::filesystem::is_regular_file(file, ignored)) continue;
    try {
      for (TableReader row(file); row.next();) times.push_back(row.seconds(0));
    } catch (const RowError& error) {
      throw InputError(error.what());  // It is no bad pose to pass over: every later one would have the wrong time.
    }
  }
  return times;
}

class PoseRowParser {
 public:
  explicit PoseRowParser(Reporter& reporter) : reporter_(reporter) {}

  StampedPose parse(const TableReader& row) {
    if (!format_) recognise(row);
    if (format_ == TrajectoryFormat::kKitti) return {kittiTime(row), kittiPose(row)};
    if (format_ == TrajectoryFormat::kEuroc) {
      row.expectCells(kTumCells, kEurocStateCells);
      return {row.nanoseconds(0), poseFromCells(row, QuaternionOrder::kWFirst)};
    }
    row.expectCells(kTumCells, kTumCells);
    return {row.seconds(0), poseFromCells(row, QuaternionOrder::kWLast)};
  }

 private:
  void recognise(const TableReader& row) {
    format_ = formatOf(row);
    if (!format_) {
      row.refuse("malformed_row",
                 fmt::format("the row has {} cells; TUM has 8, EuRoC 8 or more, KITTI 12", row.size()));
    }
    if (format_ != TrajectoryFormat::kKitti) return;
    kitti_times_ = kittiTimesFor(row.lines().file());
    if (kitti_times_.empty()) {
      reporter_.event({.message = row.lines().file().string() + ": there is no times.txt, so poses count at 10 Hz"});
    }
  }

  TimeNs kittiTime(const TableReader& row) const {
    if (kitti_times_.empty()) return static_cast<TimeNs>(row.rowIndex()) * kKittiPeriodNs;
    if (row.rowIndex() >= kitti_times_.size()) row.refuse("malformed_row", "times.txt has no time for this pose");
    return kitti_times_[row.rowIndex()];
  }

  static Pose kittiPose(const TableReader& row) {
    row.expectCells(kKittiCells, kKittiCells);
    Matrix4 matrix = Matrix4::Identity();
    for (int i = 0; i < static_cast<int>(kKittiCells); ++i) matrix(i / 4, i % 4) = row.number(i, "the matrix");
    const std::optional<Pose> T_first_camera = Pose::fromMatrix(matrix);
    if (!T_first_camera) row.refuse("malformed_row", "the matrix is not a rotation and a translation");
    const Pose T_body_camera{forwardOpticalRotation()};
    return T_body_camera * *T_first_camera * T_body_camera.inverse();
  }

  Reporter& reporter_;
  std::optional<TrajectoryFormat> format_;
  std::vector<TimeNs> kitti_times_;
};

}  // namespace

std::vector<StampedPose> readTrajectory(const std::filesystem::path& file, Reporter& reporter) {
  constexpr std::size_t kMaxWarnings = 5;
  std::vector<StampedPose> poses;
  std::vector<std::string> warnings;
  std::size_t bad_rows = 0;
  PoseRowParser parser(reporter);
  for (TableReader row(file);;) {
    try {
      if (!row.next()) break;
      poses.push_back(parser.parse(row));
    } catch (const RowError& error) {
      if (++bad_rows <= kMaxWarnings) warnings.emplace_back(error.what());
    }
  }
  if (poses.empty()) {
    throw InputError(fmt::format("{} holds no TUM, EuRoC or KITTI poses{}", file.string(),
                                 warnings.empty() ? "" : ": " + warnings.front()));
  }
  if (bad_rows > kMaxWarnings) warnings.push_back(fmt::format("{}: {} rows were skipped", file.string(), bad_rows));
  for (const std::string& warning : warnings) reporter.event({.kind = Event::Kind::kWarning, .message = warning});
  std::stable_sort(poses.begin(), poses.end(), [](const auto& a, const auto& b) { return a.t_ns < b.t_ns; });
  return poses;
}

std::string formatTumLine(const StampedPose& stamped) {
  const Vector3& p = stamped.pose.translation;
  const Quaternion& q = stamped.pose.rotation;
  const double sign = q.w() < 0 ? -1 : 1;
  std::string line = formatSeconds(stamped.t_ns);
  for (const double value : {p.x(), p.y(), p.z(), sign * q.x(), sign * q.y(), sign * q.z(), sign * q.w()}) {
    line += fmt::format(" {:.9f}", value + 0.0);  // Adding zero turns -0 into 0.
  }
  return line + '\n';
}

TumWriter::TumWriter(std::filesystem::path file) : file_(std::move(file)), stream_(file_) { check(); }

void TumWriter::write(const StampedPose& stamped) {
  stream_ << formatTumLine(stamped);
  check();
}

void TumWriter::flush() {
  stream_.flush();
  check();
}

void TumWriter::check() const {
  if (stream_) return;
  throw InputError(fmt::format("{}: cannot be written: {}", file_.string(), std::generic_category().message(errno)));
}

}  // namespace reckon
