#pragma once

#include <deque>
#include <mutex>
#include <string>
#include <utility>

#include "estimator/core/reporter.h"
#include "estimator/geometry/pose.h"
#include "reckon/v1/path.pb.h"

namespace reckon {

/// The last few minutes of poses and fixes, thinned, for topic `path`. Any thread may call it.
class PathTrail {
 public:
  void addOdom(TimeNs t_ns, const Pose& pose, const Matrix6& covariance);
  void addMap(TimeNs t_ns, const Pose& pose, const Matrix6& covariance);
  void addFix(const std::string& sensor, const JudgedFix& fix);

  v1::Path message() const;

 private:
  struct Point {
    TimeNs t_ns = 0;
    Pose pose;
    Vector3 sigma_m;
  };

  void add(std::deque<Point>& points, TimeNs t_ns, const Pose& pose, const Matrix6& covariance);

  mutable std::mutex mutex_;
  std::deque<Point> odom_;
  std::deque<Point> map_;
  std::deque<std::pair<std::string, JudgedFix>> fixes_;
};

}  // namespace reckon
