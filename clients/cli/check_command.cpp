#include <algorithm>

#include <fmt/core.h>

#include "clients/cli/daemon_source.h"
#include "clients/cli/finding_report.h"
#include "clients/cli/progress_bar.h"
#include "clients/cli/rig_arguments.h"
#include "daemon/pipeline/stage_plan.h"
#include "drivers/open_recording.h"
#include "estimator/checks/calibration_sources.h"
#include "estimator/checks/rig_check.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

/// Hands the samples that a source could not read to the check.
class RejectionsToCheck final : public Reporter {
 public:
  RejectionsToCheck(const Source& source, checks::RigCheck& check) : source_(source), check_(check) {}

  void rejected(SensorId sensor, std::string_view reason, std::string_view detail) override {
    if (!detail.empty()) check_.addRejected(source_.rig(), sensor, reason, detail);
  }
  void event(const Event& event) override { log::event(event); }

 private:
  const Source& source_;
  checks::RigCheck& check_;
};

/// On a second pass, only the images that cannot be decoded are news. `rig` is that of the first.
class ImageFaultsToCheck final : public Reporter {
 public:
  ImageFaultsToCheck(const Source& source, const Rig& rig, checks::RigCheck& check)
      : source_(source), rig_(rig), check_(check) {}

  void rejected(SensorId sensor, std::string_view reason, std::string_view detail) override {
    const std::optional<SensorId> id = rig_.find(source_.rig()[sensor].name);
    if (id && reason.ends_with("_image")) check_.addRejected(rig_, *id, reason, detail);
  }

 private:
  const Source& source_;
  const Rig& rig_;
  checks::RigCheck& check_;
};

void readSamples(Source& source, checks::RigCheck& check) {
  RejectionsToCheck reporter(source, check);
  ProgressBar bar;
  while (const std::optional<Measurement> measurement = source.next(reporter)) {
    check.add(source.rig(), *measurement);
    const cv::Mat* pixels = pixelsIn(measurement->reading);
    if (pixels != nullptr && !pixels->empty()) check.look(source.rig()[measurement->sensor], measurement->reading);
    bar.show(source.progress());
  }
}

/// Decoding is most of the cost, so this second pass ends as soon as the check has seen enough.
void readImages(const std::string& input, RecordingOptions options, const Rig& rig, checks::RigCheck& check) {
  options.need_calibration = false;  // Or the reader would refuse images of another size.
  const std::unique_ptr<Source> source = openRecording(input, options);
  ImageFaultsToCheck reporter(*source, rig, check);
  while (const std::optional<Measurement> measurement = source->next(reporter)) {
    if (pixelsIn(measurement->reading) == nullptr) continue;
    check.look(source->rig()[measurement->sensor], measurement->reading);
    if (!check.wantsToLook()) return;
  }
}

void layOver(const std::vector<checks::Correction>& corrections, Settings& calibration) {
  for (const checks::Correction& change : corrections) {
    calibration.set(fmt::format("{}.{}={}", change.sensor, change.key, change.value));
  }
}

/// Lays the default noise over every IMU's own, and gives those values.
std::vector<checks::Correction> useDefaultNoise(const Rig& rig, Settings& calibration) {
  const ImuNoise noise;
  std::vector<checks::Correction> corrections;
  for (const SensorId id : rig.all<ImuSpec>()) {
    corrections.insert(corrections.end(),
                       {checks::correction(rig[id], "gyro_noise_density", noise.gyro_noise_density),
                        checks::correction(rig[id], "gyro_random_walk", noise.gyro_random_walk),
                        checks::correction(rig[id], "accel_noise_density", noise.accel_noise_density),
                        checks::correction(rig[id], "accel_random_walk", noise.accel_random_walk)});
  }
  layOver(corrections, calibration);
  return corrections;
}

/// A calibration that the reader refuses is a finding. If only its noise values are at fault, the check goes on with
/// others, which are then in `options`; else there is no source.
std::unique_ptr<Source> openToCheck(const std::string& input, RecordingOptions& options, checks::Findings& findings) {
  checks::Finding refusal{.check = "calibration", .verdict = checks::Verdict::kFault};
  std::exception_ptr usage_error;
  try {
    return openRecording(input, options);
  } catch (const InputError& error) {
    refusal.message = error.what();
  } catch (const ConfigError& error) {
    refusal.message = error.what();
    usage_error = std::current_exception();
  }
  const Rig names = openRecording(input, {.sensors = options.sensors, .need_calibration = false})->rig();
  if (names.sensors.empty() && !usage_error) throw InputError(refusal.message);
  std::unique_ptr<Source> source;
  try {
    std::vector<checks::Correction> corrections = useDefaultNoise(names, options.calibration);
    source = openRecording(input, options);
    refusal.check = "noise";
    refusal.sensors = {corrections.at(0).sensor};
    refusal.remedy = "Give continuous-time densities in SI units. Until then, these cautious ones will do.";
    refusal.corrections = std::move(corrections);
  } catch (const std::runtime_error&) {
    if (usage_error) std::rethrow_exception(usage_error);
    refusal.remedy = "Mend the calibration, and check again.";
  }
  findings.push_back(std::move(refusal));
  return source;
}

checks::RigCheck checkFor(const PipelineOptions& pipeline) {
  return {pipeline.tracker, pipeline.local.min_imu_rate_hz};
}

/// Nothing if `reckon run` finds stages for those sensors. One that is alone, or those that a user has chosen, may be
/// meant to be checked by themselves.
std::optional<checks::Finding> whyItCannotRun(const Source& source, const PipelineOptions& pipeline, bool are_chosen) {
  std::string why;
  try {
    const StagePlan plan = plannerFor(pipeline)(source.rig());
    if (plan.givesPoses() || !source.configuration().empty()) return std::nullopt;
    why = plan.no_pose_because;
  } catch (const ConfigError& error) {
    why = error.what();
  }
  return checks::Finding{.check = "stages",
                         .verdict = are_chosen || source.rig().sensors.size() == 1 ? checks::Verdict::kCannotJudge
                                                                                   : checks::Verdict::kFault,
                         .message = why};
}

/// Of the cameras that a foreign calibration file describes, if the recording calibrates them too.
checks::Findings compareWithRecorded(const std::string& input, const RecordingOptions& options, const Rig& rig) {
  checks::Findings findings;
  std::optional<Rig> recorded;
  for (const Settings& section : options.calibration.children) {
    if (section.origin != Settings::Origin::kForeign) continue;
    try {
      if (!recorded) recorded = openRecording(input, {.sensors = options.sensors, .decode_images = false})->rig();
    } catch (const std::runtime_error&) {
      break;  // It has no calibration of its own.
    }
    if (auto finding = checks::compareCalibrations(section.key, rig, *recorded))
      findings.push_back(std::move(*finding));
  }
  return findings;
}

checks::Findings checkRecording(const std::string& input, RecordingOptions options, const PipelineOptions& pipeline) {
  checks::Findings findings;
  options.decode_images = false;
  const std::unique_ptr<Source> source = openToCheck(input, options, findings);
  if (!source) return findings;
  checks::RigCheck check = checkFor(pipeline);
  readSamples(*source, check);
  options.decode_images = true;
  if (check.wantsToLook()) readImages(input, options, source->rig(), check);
  const bool noise_was_refused = !findings.empty();
  for (checks::Finding& finding : check.finish(source->rig())) {
    if (!noise_was_refused || finding.check != "noise") findings.push_back(std::move(finding));
  }
  checks::append(findings, compareWithRecorded(input, options, source->rig()));
  const bool has_fault = std::ranges::count(findings, checks::Verdict::kFault, &checks::Finding::verdict) > 0;
  if (auto finding = whyItCannotRun(*source, pipeline, !options.sensors.empty());
      finding && !has_fault && !findings.empty())
    findings.push_back(std::move(*finding));
  return findings;
}

/// Checks again with all the corrections, and withdraws those after which their own finding is no better.
void confirmRemedies(const std::string& input, RecordingOptions options, const PipelineOptions& pipeline,
                     checks::Findings& findings) {
  const std::vector<checks::Correction> corrections = correctionsOf(findings);
  if (corrections.empty()) return;
  log::info("checking again, to see whether the remedies help");
  layOver(corrections, options.calibration);
  const checks::Findings mended = checkRecording(input, options, pipeline);
  for (checks::Finding& finding : findings) {
    const auto is_no_better = [&](const checks::Finding& after) {
      return after.check == finding.check && after.sensors == finding.sensors && after.verdict >= finding.verdict;
    };
    if (correctionsOf({&finding, 1}).empty() || std::ranges::none_of(mended, is_no_better)) continue;
    finding.corrections.clear();
    finding.lenses.clear();
    finding.remedy = "Its usual remedy does not help on this data, so the cause lies elsewhere.";
  }
}

checks::Findings checkDaemon(double seconds, const RecordingOptions& options, const PipelineOptions& pipeline) {
  const std::unique_ptr<Source> source = sampleDaemon(seconds, options);
  log::info(fmt::format("sampling the daemon for {} s; turn and move the rig meanwhile", seconds));
  checks::RigCheck check = checkFor(pipeline);
  readSamples(*source, check);
  return check.finish(source->rig());
}

}  // namespace

void checkCommand(const CheckArguments& arguments) {
  const Configuration configuration = configure(arguments.rig);
  const RecordingOptions options = recordingOptions(arguments.rig, configuration);
  checks::Findings findings = arguments.input.empty()
                                  ? checkDaemon(arguments.seconds, options, configuration.pipeline)
                                  : checkRecording(arguments.input, options, configuration.pipeline);
  if (!arguments.input.empty()) confirmRemedies(arguments.input, options, configuration.pipeline, findings);
  if (findings.empty()) throw InputError("there is no sensor to check");
  fmt::print("{}", arguments.json ? findingsAsJson(findings) : findingsAsText(findings));
  std::fflush(stdout);
  const auto faults = std::ranges::count(findings, checks::Verdict::kFault, &checks::Finding::verdict);
  if (faults > 0) throw InputError(fmt::format("the check found {} fault{}", faults, faults == 1 ? "" : "s"));
}

}  // namespace reckon
