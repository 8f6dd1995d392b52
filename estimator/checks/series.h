#pragma once

#include <optional>
#include <span>
#include <vector>

#include "estimator/core/matrix.h"
#include "estimator/core/time.h"

namespace reckon::checks {

/// Sensors are compared with each other over this much of each, which bounds the memory.
constexpr TimeNs kComparedNs = 1200 * kSecondNs;

/// The start of a signal, kept as its integral.
class Series {
 public:
  /// Samples further apart than `longest_step_s` have a gap between them.
  explicit Series(double longest_step_s) : longest_step_ns_(fromSeconds(longest_step_s)) {}

  /// A sample that is out of order, or a spike, is left out.
  void add(TimeNs t_ns, const Vector3& value);

  /// Nothing across a gap, or beyond either end.
  std::optional<Vector3> mean(TimeNs from_ns, TimeNs to_ns) const;

  bool empty() const { return nodes_.size() < 2; }
  TimeNs start() const { return nodes_.front().t_ns; }
  TimeNs end() const { return nodes_.back().t_ns; }

 private:
  struct Node {
    TimeNs t_ns = 0;
    Vector3 integral = Vector3::Zero();
    int gaps = 0;  ///< So far.
  };

  TimeNs longest_step_ns_;
  std::vector<Node> nodes_;
  Node newest_;
  Vector3 newest_value_ = Vector3::Zero();
};

/// The mean of a rate over an interval, as another sensor saw it.
struct Stride {
  TimeNs from_ns;
  TimeNs to_ns;
  Vector3 rate;
};

/// How strides and a series describe one motion, whatever their units, axes and clocks:
///
///   stride(t) = scale * axes * (series(t + offset) - bias)
struct SeriesFit {
  TimeNs offset_ns = 0;
  double offset_sigma_s = 0;
  Matrix3 axes = Matrix3::Identity();  ///< Orthogonal, and maybe a mirror.
  double scale = 1;
  Vector3 mean_stride = Vector3::Zero();
  Vector3 mean_series = Vector3::Zero();
  Matrix3 covariance = Matrix3::Zero();  ///< Of stride and series. Other axes A fit as well as trace(Aᵀ covariance).
  double correlation = 0;
  double misfit = 0;          ///< The mean square of what is left, in the strides' unit.
  double turn_sigma_rad = 0;  ///< Of `axes`, about the direction that is known least.
};

/// Searches all offsets, and prefers one near `likely_offset_ns`. Nothing if there are too few strides, or none fit.
std::optional<SeriesFit> fitSeries(std::span<const Stride> strides, const Series& series, TimeNs likely_offset_ns);

}  // namespace reckon::checks
