#include <fmt/core.h>

#include "clients/cli/commands.h"
#include "clients/cli/log_reporter.h"
#include "clients/cli/score.h"
#include "drivers/trajectory/trajectory_file.h"
#include "estimator/core/errors.h"
#include "estimator/core/units.h"
#include "estimator/evaluation/trajectory_error.h"

namespace reckon {
namespace {

Alignment alignmentNamed(std::string_view name) {
  if (name == "se3") return Alignment::kSe3;
  if (name == "sim3") return Alignment::kSim3;
  if (name == "yaw") return Alignment::kYaw;
  if (name == "none") return Alignment::kNone;
  throw ConfigError(fmt::format("--align is {}; it must be se3, sim3, yaw or none", name));
}

Json statisticsJson(const ErrorStatistics& error, double factor = 1) {
  return {{"rmse", factor * error.rmse},
          {"mean", factor * error.mean},
          {"median", factor * error.median},
          {"max", factor * error.max}};
}

void printStatistics(std::string_view title, const Json& error, std::string_view unit) {
  fmt::print("{:<22}RMSE {:.4f} {}, mean {:.4f}, median {:.4f}, max {:.4f}\n", title, error["rmse"].get<double>(), unit,
             error["mean"].get<double>(), error["median"].get<double>(), error["max"].get<double>());
}

void printScore(const Json& result) {
  fmt::print("{:<22}{}, covering {:.0f} % of the reference\n", "poses", result["poses"].get<std::size_t>(),
             100 * result["coverage"].get<double>());
  fmt::print("{:<22}{}; the best scale is {:.4f}\n", "alignment", result["align"].get<std::string>(),
             result["scale"].get<double>());
  printStatistics("absolute error", result["ate_m"], "m");
  const Json& planar = result["horizontal"];
  fmt::print("{:<22}max offset {:.4f} m, accuracy {:.4f}, precision {:.4f}\n", "horizontal error",
             planar["max_offset_m"].get<double>(), planar["accuracy_m"].get<double>(),
             planar["precision_m"].get<double>());
  if (const Json& relative = result["relative_1s"]; !relative.is_null()) {
    printStatistics("translation over 1 s", relative["translation_m"], "m");
    printStatistics("rotation over 1 s", relative["rotation_deg"], "deg");
  }
  if (const Json& drift = result["kitti_drift"]; !drift.is_null()) {
    fmt::print("{:<22}{:.3f} %, {:.5f} deg/m\n", "KITTI drift", drift["translation_percent"].get<double>(),
               drift["rotation_deg_per_m"].get<double>());
  }
}

}  // namespace

Json score(std::span<const StampedPose> reference, std::span<const StampedPose> estimate, std::string_view align) {
  const AbsoluteError absolute = absoluteError(reference, estimate, alignmentNamed(align));
  Json result = {{"align", align},
                 {"poses", absolute.aligned.size()},
                 {"coverage", absolute.coverage},
                 {"scale", absolute.scale},
                 {"ate_m", statisticsJson(absolute.position_m)},
                 {"horizontal",
                  {{"max_offset_m", absolute.planar.max_offset_m},
                   {"accuracy_m", absolute.planar.accuracy_m},
                   {"precision_m", absolute.planar.precision_m}}},
                 {"relative_1s", nullptr},
                 {"kitti_drift", nullptr}};
  if (const std::optional<RelativeError> relative = relativeError(absolute.aligned)) {
    result["relative_1s"] = {{"translation_m", statisticsJson(relative->translation_m)},
                             {"rotation_deg", statisticsJson(relative->rotation_rad, toDegrees(1))},
                             {"intervals", relative->intervals}};
  }
  if (const std::optional<Drift> drift = kittiDrift(absolute.aligned)) {
    result["kitti_drift"] = {{"translation_percent", drift->translation_percent},
                             {"rotation_deg_per_m", drift->rotation_deg_per_m},
                             {"segments", drift->segments}};
  }
  return result;
}

void evalCommand(const EvalArguments& arguments) {
  alignmentNamed(arguments.align);  // Wrong usage is reported before any file is read.
  LogReporter reporter;
  const std::vector<StampedPose> reference = readTrajectory(arguments.reference, reporter);
  const Json result = score(reference, readTrajectory(arguments.estimate, reporter), arguments.align);
  if (arguments.json) {
    fmt::print("{}\n", toText(result));
  } else {
    printScore(result);
  }
}

}  // namespace reckon
