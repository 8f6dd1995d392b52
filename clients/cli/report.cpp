#include "clients/cli/report.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <fstream>

#include <fmt/core.h>

#include "clients/viewer/page.h"
#include "estimator/core/errors.h"
#include "estimator/evaluation/trajectory_error.h"

namespace reckon {
namespace {

constexpr std::size_t kLongestMessageBytes = 1000;
constexpr double kCoarse = 1e3;
constexpr double kFine = 1e6;

/// Keeps the page short: JSON has as many digits as a number needs.
double toNearest(double value, double parts) { return std::round(value * parts) / parts; }

void appendVector(Json& row, const Vector3& vector, double parts = kCoarse) {
  for (const double value : vector) row.push_back(toNearest(value, parts));
}

Json placeRow(const Vector3& position) {
  Json row = Json::array();
  appendVector(row, position);
  return row;
}

/// Turns a RunReport into the `Run` of clients/viewer/page/report.js.
class RunJson {
 public:
  explicit RunJson(const RunReport& report) : report_(report), odometry_(report.digest.odometry.items()) {
    const std::deque<Event>& events = report.digest.events;
    const auto stamped = std::ranges::find_if(events, [](const Event& event) { return event.t_ns != 0; });
    start_ns_ = !odometry_.empty() ? odometry_.front().stamped.t_ns : stamped != events.end() ? stamped->t_ns : 0;
  }

  Json build() const {
    const RunDigest& digest = report_.digest;
    Json run = {{"input", report_.input},
                {"failure", report_.failure},
                {"summary", report_.summary},
                {"metric", digest.metric},
                {"duration_s", odometry_.empty() ? 0 : secondsAt(odometry_.back().stamped.t_ns)},
                {"distance", digest.distance},
                {"references", Json::object()},
                {"errors", Json::object()},
                {"fixes", {{"used", fixes(digest.used_fixes)}, {"rejected", fixes(digest.rejected_fixes)}}},
                {"motion", motion()},
                {"events", events()}};
    Thinned<RunDigest::Point> smoothed;
    for (const StampedPose& stamped : report_.smoothed) smoothed.add({stamped});
    addTrajectory(run, "odometry", odometry_);
    addTrajectory(run, "global", digest.global.items());
    addTrajectory(run, "smoothed", smoothed.items());
    return run;
  }

 private:
  double secondsAt(TimeNs t_ns) const {
    return toNearest(1e-9 * (static_cast<double>(t_ns) - static_cast<double>(start_ns_)), kCoarse);
  }

  void addTrajectory(Json& run, const char* name, const std::vector<RunDigest::Point>& points) const {
    Json& rows = run["paths"][name] = Json::array();
    std::vector<StampedPose> poses;
    for (const auto& [stamped, sigma_m] : points) {
      Json& row = rows.emplace_back(placeRow(stamped.pose.translation));
      if (!sigma_m.isZero()) appendVector(row, sigma_m);
      poses.push_back(stamped);
    }
    if (pairByTime(report_.reference, poses).size() >= 3) addError(run, name, poses);
  }

  /// The page draws in the estimate's frame, so the reference is taken back there.
  void addError(Json& run, const char* name, const std::vector<StampedPose>& poses) const {
    const std::vector<PosePair> pairs = absoluteError(report_.reference, poses).aligned;
    const Pose& first = std::ranges::find(poses, pairs.front().t_ns, &StampedPose::t_ns)->pose;
    const Pose T_estimate_reference = first * pairs.front().estimate.inverse();
    for (const PosePair& pair : pairs) {
      const double error_m = (pair.estimate.translation - pair.reference.translation).norm();
      run["errors"][name].push_back({secondsAt(pair.t_ns), toNearest(error_m, 10 * kCoarse)});
      run["references"][name].push_back(placeRow(T_estimate_reference * pair.reference.translation));
    }
  }

  static Json fixes(const Thinned<JudgedFix>& thinned) {
    Json rows = Json::array();
    for (const JudgedFix& fix : thinned.items()) rows.push_back(placeRow(Vector3(fix.position_map.data())));
    return {{"count", thinned.added()}, {"positions", std::move(rows)}};
  }

  Json motion() const {
    Json rows = Json::array();
    for (const auto& [t_ns, speed, bias] : report_.digest.motion.items()) {
      Json& row = rows.emplace_back(Json::array({secondsAt(t_ns), toNearest(speed, kCoarse)}));
      if (!bias) continue;
      appendVector(row, bias->gyro, kFine);
      appendVector(row, bias->accel, 10 * kCoarse);
    }
    return rows;
  }

  Json events() const {
    constexpr std::array kKinds = {"notice",      "warning", "sensor_lost",   "sensor_back",
                                   "mode_change", "reset",   "alignment_jump"};
    Json list = Json::array();
    const auto add = [&](const Event& event) {
      list.push_back({{"t_s", secondsAt(event.t_ns)},
                      {"kind", kKinds.at(static_cast<std::size_t>(event.kind))},
                      {"message", event.message.substr(0, kLongestMessageBytes)}});
    };
    const std::size_t left_out = report_.digest.events_left_out;
    for (const Event& event : report_.digest.events) {
      if (left_out > 0 && list.size() == RunDigest::kMostEvents / 2) {
        add({.t_ns = event.t_ns, .message = fmt::format("{} events are left out here; the log has them", left_out)});
      }
      add(event);
    }
    return list;
  }

  const RunReport& report_;
  std::vector<RunDigest::Point> odometry_;
  TimeNs start_ns_ = 0;
};

}  // namespace

void writeReport(const std::filesystem::path& file, const RunReport& report) {
  const std::string run_json = toText(RunJson(report).build());
  std::ofstream stream(file);
  stream << viewer::reportPage(run_json) << std::flush;
  if (!stream) throw InputError(fmt::format("{}: cannot be written", file.string()));
}

}  // namespace reckon
