#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>

#include <fmt/core.h>

#include "clients/cli/log_reporter.h"
#include "clients/cli/path_export.h"
#include "clients/cli/progress_bar.h"
#include "clients/cli/report.h"
#include "clients/cli/rig_arguments.h"
#include "clients/cli/score.h"
#include "clients/cli/trajectory_files.h"
#include "clients/ros2/bag_export.h"
#include "daemon/config/estimator_keys.h"
#include "daemon/pipeline/pipeline.h"
#include "daemon/process/process.h"
#include "drivers/joined_source.h"
#include "drivers/trajectory/trajectory_file.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

namespace fs = std::filesystem;

constexpr const char* kSummaryFile = "summary.json";
/// Of the export format, and of the folder that it writes.
constexpr const char* kBagName = "ros2";

/// Makes the folder, and clears it of an earlier run's results, which could be taken for this one's.
fs::path prepareFolder(const fs::path& folder) {
  std::error_code error;
  fs::create_directories(folder, error);
  std::vector<std::string> names = {kOdometryFile, kGlobalFile, kSmoothedFile, kSummaryFile, kReportFile, kEventsFile};
  for (fs::path name : {kOdometryFile, kGlobalFile, kSmoothedFile}) names.push_back(name.replace_extension(".csv"));
  std::ranges::transform(kExportFormats, std::back_inserter(names), exportFileName);
  for (const char* name : {ros2::BagExport::kMetadataFile, ros2::BagExport::kStorageFile}) {
    names.push_back(fs::path(kBagName) / name);
  }
  for (const std::string& name : names) {
    if (!error) fs::remove(folder / name, error);
  }
  if (error) throw InputError(fmt::format("{}: cannot write results there: {}", folder.string(), error.message()));
  return folder;
}

/// Gives the CPU seconds that it took, less those spent on decoding images.
double replay(Source& source, const Configuration& configuration, Pipeline& pipeline) {
  const double start_cpu_s = processCpuSeconds();
  std::unique_ptr<Inlet> inlet = pipeline.openInlet();
  ProgressBar bar;
  while (true) {
    while (const std::optional<Change> change = source.nextChange(*inlet)) {
      const std::optional<std::string>& keys = change->configuration;
      inlet->change(*change, keys ? plannerFor(optionsOver(*keys, configuration.settings)) : Planner());
    }
    std::optional<Measurement> measurement = source.next(*inlet);
    if (!measurement) break;
    inlet->push(std::move(*measurement));
    bar.show(source.progress());
  }
  inlet.reset();
  pipeline.finish();
  return processCpuSeconds() - start_cpu_s - source.imageCpuSeconds();
}

Json summarise(const Pipeline& pipeline, std::size_t poses, double cpu_s) {
  const Health health = pipeline.health();
  const double ms_per_frame = 1000.0 / static_cast<double>(std::max<std::uint64_t>(health.frames, 1));
  Json summary = {{"frames", health.frames},       {"poses", poses},
                  {"resets", health.resets},       {"cpu_ms_per_frame", cpu_s * ms_per_frame},
                  {"peak_rss_mb", peakMemoryMb()}, {"datum", nullptr}};
  if (const std::optional<Geodetic> datum = pipeline.datum()) {
    summary["datum"] = {
        {"latitude_deg", datum->latitude_deg}, {"longitude_deg", datum->longitude_deg}, {"height_m", datum->height_m}};
  }
  for (const SensorHealth& sensor : health.sensors) {
    Json& entry = summary["sensors"][sensor.name];
    entry = {
        {"type", sensor.type}, {"received", sensor.received}, {"used", sensor.used}, {"rejected", sensor.rejected}};
    if (!sensor.defaulted.empty()) entry["defaulted"] = sensor.defaulted;
    if (sensor.type == CameraSpec::kType) entry["unpaired"] = sensor.unpaired;
    if (!sensor.in_use) entry["unused"] = sensor.note;
  }
  for (std::size_t index = 0; index < health.stages.size(); ++index) {
    const StageHealth& stage = health.stages[index];
    Json& entry = summary["stages"][kStageNames[index]];
    if (!stage.method.empty()) entry["method"] = stage.method;
    if (!stage.status.mode.empty()) entry["mode"] = stage.status.mode;
    if (!stage.status.waiting_for.empty()) entry["waiting_for"] = stage.status.waiting_for;
    if (!stage.status.notes.empty()) entry["notes"] = stage.status.notes;
    for (const StageStatus::Estimate& estimate : stage.status.estimates) {
      entry["estimates"][estimate.name] = {{"value", estimate.value}, {"sigma", estimate.sigma}};
    }
    entry["cpu_ms_per_frame"] = stage.cpu_s * ms_per_frame;
  }
  return summary;
}

void writeSummary(const fs::path& folder, const Json& summary) {
  std::ofstream file(folder / kSummaryFile);
  file << toText(summary, 2) << '\n' << std::flush;
  if (!file) throw InputError(fmt::format("{}: cannot be written", (folder / kSummaryFile).string()));
}

/// Every trajectory after rigid alignment, since nothing says that the reference is in `map`.
Json scoreFiles(const fs::path& folder, const std::vector<StampedPose>& reference) {
  Json errors = Json::object();
  LogReporter reporter;
  for (const fs::path name : {kOdometryFile, kGlobalFile, kSmoothedFile}) {
    if (!fs::exists(folder / name)) continue;
    const Json result = score(reference, readTrajectory(folder / name, reporter), "se3");
    fmt::print("{}: RMSE {:.4f} m, max {:.4f} m after rigid alignment, covering {:.0f} %\n", name.string(),
               result["ate_m"]["rmse"].get<double>(), result["ate_m"]["max"].get<double>(),
               100 * result["coverage"].get<double>());
    errors[name.stem().string()] = result;
  }
  return errors;
}

std::string whyNoPose(const Health& health) {
  std::string why = "the recording gave no pose";
  for (const SensorHealth& sensor : health.sensors) {
    if (!sensor.in_use || sensor.used > 0) continue;
    if (sensor.received == 0) why += fmt::format("; {} has no samples, and --sensors can leave it out", sensor.name);
    if (sensor.note.empty()) continue;
    why +=
        sensor.note.starts_with(sensor.name) ? "; " + sensor.note : fmt::format("; {}: {}", sensor.name, sensor.note);
  }
  for (const std::string& note : health.stage(Stage::kSync).status.notes) why += "; " + note;
  const std::string& waiting_for = health.stage(Stage::kLocal).status.waiting_for;
  if (!waiting_for.empty()) why += "; the local stage is waiting for: " + waiting_for;
  return why;
}

/// Says what the run gave. Throws InputError if that is no pose.
void announce(const StagePlan& plan, const Health& health, const TrajectoryFiles& files, const fs::path& folder,
              const Json& summary) {
  if (files.poses() == 0 || health.frames == 0) throw InputError(whyNoPose(health));
  for (const std::string& note : health.stage(Stage::kSync).status.notes) log::warning(note);  // Again, to be seen.
  if (plan.hasGlobal() && !files.hasGlobal()) {
    log::warning("no global pose; the global stage is waiting for: " + health.stage(Stage::kGlobal).status.waiting_for);
  }
  fmt::print("{} poses from {} frames in {}, with {} resets; {:.2f} ms of CPU a frame\n", files.poses(), health.frames,
             folder.string(), health.resets, summary["cpu_ms_per_frame"].get<double>());
}

void checkExports(const RunArguments& arguments, bool may_have_global) {
  for (const std::string& format : arguments.exports) {
    if (std::ranges::count(kExportFormats, format) == 0) {
      throw ConfigError(fmt::format("--export is {}; it must be ros2, geojson, gpx or kml", format));
    }
    if (!may_have_global) {
      throw ConfigError(
          "--export needs a global path, and this run has no global stage. That takes GNSS, or pose fixes with "
          "--datum");
    }
  }
}

std::optional<Geoid> geoidFor(const RunArguments& arguments, const Configuration& configuration) {
  if (!arguments.sea_level) return std::nullopt;
  std::optional<Geoid> geoid = openGeoid(configuration.geoid_file);
  if (!geoid) throw ConfigError(fmt::format("--sea-level: {}", kNoGeoidAdvice));
  return geoid;
}

void exportGlobalPath(const RunArguments& arguments, const std::optional<Geoid>& geoid, const Pipeline& pipeline) {
  if (arguments.exports.empty()) return;
  if (pipeline.smoothed().empty()) {
    throw InputError("there is no global path to export; the global stage is waiting for: " +
                     pipeline.health().stage(Stage::kGlobal).status.waiting_for);
  }
  const std::optional<Geodetic> datum = pipeline.datum();
  if (!datum) throw InputError("there is no global path to export: `map` has no place on the Earth; --datum gives one");
  for (const std::string& format : arguments.exports) {
    exportPath({arguments.inputs.front(), posesOf(pipeline.smoothed()), *datum, geoid}, format, arguments.out);
  }
}

}  // namespace

void runCommand(const RunArguments& given) {
  RunArguments arguments = given;
  const bool exports_bag = std::erase(arguments.exports, kBagName) > 0;
  RigArguments rig = arguments.rig;
  if (!arguments.datum.empty()) {
    Geodetic::parse(arguments.datum);  // A wrong one is refused even where no stage would read it.
    rig.assignments.push_back("global.datum=" + arguments.datum);
  }
  const Configuration configuration = configure(rig);
  const std::unique_ptr<Source> source =
      openRecordings(arguments.inputs, recordingOptions(arguments.rig, configuration));
  LogReporter reporter;
  const std::vector<StampedPose> reference =
      arguments.reference.empty() ? std::vector<StampedPose>() : readTrajectory(arguments.reference, reporter);
  const Planner planner = plannerFor(optionsOver(source->configuration(), configuration.settings));
  const StagePlan plan = planner(source->rig());
  const bool may_gain_sensors = !source->configuration().empty();
  if (!plan.givesPoses() && !may_gain_sensors) throw ConfigError(plan.no_pose_because);
  checkExports(arguments, plan.hasGlobal() || may_gain_sensors);
  const std::optional<Geoid> geoid = geoidFor(arguments, configuration);
  if (plan.givesPoses()) {
    for (const std::string& line : explain(plan)) log::info(line);
  } else {
    log::info("the recording starts without the sensors for a pose; the stages are chosen once they come");
  }

  ros2::BagExport bag;
  TrajectoryFiles files(exports_bag ? &bag : nullptr);
  const fs::path folder = prepareFolder(arguments.out);
  files.open(folder);
  Pipeline pipeline(source->rig(), planner, Pacing::kReplay, files);
  Json summary;
  const auto write_report = [&](const std::string& failure) {
    writeReport(folder / kReportFile,
                {arguments.inputs.front(), summary, files.digest(), posesOf(pipeline.smoothed()), reference, failure});
  };
  try {
    const double cpu_s = replay(*source, configuration, pipeline);
    files.close(pipeline.smoothed());
    summary = summarise(pipeline, files.poses(), cpu_s);
    writeSummary(folder, summary);
    announce(plan, pipeline.health(), files, folder, summary);
    if (exports_bag) bag.write(folder / kBagName, configuration.ros2);
    exportGlobalPath(arguments, geoid, pipeline);
    if (!reference.empty()) {
      summary["error"] = scoreFiles(folder, reference);
      writeSummary(folder, summary);
    }
  } catch (const std::exception& failure) {
    pipeline.finish();
    if (summary.is_null()) summary = summarise(pipeline, files.poses(), NAN);
    try {
      write_report(failure.what());
    } catch (const InputError& also) {
      log::warning(also.what());
    }
    throw;
  }
  write_report("");
}

}  // namespace reckon
