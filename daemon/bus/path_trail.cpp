#include "daemon/bus/path_trail.h"

#include "drivers/wire/geometry_message.h"

namespace reckon {
namespace {

constexpr TimeNs kPathSpacingNs = 250 * kMillisecondNs;
constexpr std::size_t kMostPathPoints = 1200;
constexpr std::size_t kMostPathFixes = 600;

}  // namespace

void PathTrail::addOdom(TimeNs t_ns, const Pose& pose, const Matrix6& covariance) {
  add(odom_, t_ns, pose, covariance);
}

void PathTrail::addMap(TimeNs t_ns, const Pose& pose, const Matrix6& covariance) { add(map_, t_ns, pose, covariance); }

void PathTrail::addFix(const std::string& sensor, const JudgedFix& fix) {
  const std::lock_guard lock(mutex_);
  if (fixes_.size() == kMostPathFixes) fixes_.pop_front();
  fixes_.emplace_back(sensor, fix);
}

void PathTrail::add(std::deque<Point>& points, TimeNs t_ns, const Pose& pose, const Matrix6& covariance) {
  const std::lock_guard lock(mutex_);
  if (!points.empty() && t_ns - points.back().t_ns < kPathSpacingNs) return;
  if (points.size() == kMostPathPoints) points.pop_front();
  points.push_back({t_ns, pose, positionSigma(covariance)});
}

v1::Path PathTrail::message() const {
  std::unique_lock lock(mutex_);
  const std::deque<Point> odom = odom_;
  const std::deque<Point> map = map_;
  const auto fixes = fixes_;
  lock.unlock();

  v1::Path path;
  if (!odom.empty()) path.set_t_ns(odom.back().t_ns);
  for (const auto& [points, field] : {std::pair(&odom, path.mutable_odom()), {&map, path.mutable_map()}}) {
    for (const Point& point : *points) {
      v1::PathPoint& entry = *field->Add();
      entry.set_t_ns(point.t_ns);
      fill(point.pose, *entry.mutable_pose());
      fill(point.sigma_m, *entry.mutable_sigma_m());
    }
  }
  for (const auto& [sensor, fix] : fixes) {
    v1::PathFix& entry = *path.add_fixes();
    entry.set_t_ns(fix.t_ns);
    entry.set_sensor(sensor);
    fill(Vector3(fix.position_map.data()), *entry.mutable_position());
    entry.set_used(fix.used);
  }
  return path;
}

}  // namespace reckon
