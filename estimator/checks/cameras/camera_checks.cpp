#include "estimator/checks/cameras/camera_checks.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "estimator/checks/cameras/accel_signs.h"
#include "estimator/checks/cameras/mounting.h"
#include "estimator/checks/cameras/shutter.h"
#include "estimator/sensors/camera_set.h"

namespace reckon::checks {
namespace {

constexpr double kLeastTurnCorrelation = 0.85;
constexpr double kMostOffsetSigmaS = 0.01;
/// Limits of a time offset that is measured by the motion.
constexpr double kOffsetWarningS = 0.003;
constexpr double kOffsetFaultS = 0.008;
constexpr const char* kHowToTurn =
    "Turn it back and forth about all three axes for 20 s, by 30° or so a second, facing a scene that stands still.";

/// The median distance from each stamp of the second, once shifted, to the nearest of the first; and its spread.
std::pair<double, double> stampLagS(const std::vector<TimeNs>& first, const std::vector<TimeNs>& second,
                                    TimeNs shift_ns) {
  std::vector<double> lags_s;
  for (const TimeNs stamp_ns : second) {
    const TimeNs t_ns = stamp_ns + shift_ns;
    const auto after = std::ranges::lower_bound(first, t_ns);
    if (after == first.begin() || after == first.end()) continue;
    lags_s.push_back(toSeconds((*after - t_ns <= t_ns - after[-1] ? *after : after[-1]) - t_ns));
  }
  const double lag_s = median(lags_s);
  for (double& entry : lags_s) entry = std::abs(entry - lag_s);
  return {lag_s, median(std::move(lags_s))};
}

std::optional<SeriesFit> trusted(std::optional<SeriesFit> fit) {
  if (fit && fit->correlation > kLeastTurnCorrelation && fit->offset_sigma_s < kMostOffsetSigmaS) return fit;
  return std::nullopt;
}

Verdict offsetVerdict(const SeriesFit& fit) {
  return verdictOn(std::abs(toSeconds(fit.offset_ns)) - 2 * fit.offset_sigma_s, kOffsetWarningS, kOffsetFaultS);
}

CameraSet setOf(std::span<const Recorded<CameraRecord>> cameras) {
  std::vector<Sensor> sensors;
  for (const auto& camera : cameras) sensors.push_back(camera.record.camera());
  return CameraSet(rigOf(std::move(sensors)));
}

class CameraComparison {
 public:
  /// `mended_imu` is the IMU once an earlier group has judged it. The first group that can sets it.
  CameraComparison(const CameraGroup& group, const std::optional<Recorded<ImuRecord>>& imu,
                   std::optional<Sensor>& mended_imu, Clocks& clocks)
      : cameras_(group.cameras), stereo_(group.stereo), imu_(imu), mended_imu_(mended_imu), clocks_(clocks) {
    for (const auto& camera : cameras_) mounting_.cameras.push_back(camera.record.camera());
    if (imu) mounting_.imu = mended_imu.value_or(imu->sensor);
  }

  Findings run() && {
    judgeShutters();
    measureTurns();
    const std::optional<std::size_t> lead = leadCamera();
    if (lead) {
      judgeTimeOffset(*lead);
    } else if (imu_) {
      found_.push_back(whyNoTurnsFit());
    }
    if (stereo_ != nullptr && judgeSync(lead.value_or(0))) admitStereo();

    const Findings mistakes = undoCommonMistakes(mounting_, evidence_);
    append(found_, mistakes);
    if (std::ranges::any_of(mistakes, [](const Finding& mistake) { return !mistake.lenses.empty(); })) measureTurns();
    append(found_, judgeMounting(mounting_, evidence_));
    if (lead && evidence_.turns[*lead] && !mended_imu_) judgeImu(*lead);
    return std::move(found_);
  }

 private:
  const Sensor& sensor(std::size_t camera) const { return cameras_[camera].sensor; }
  const CameraModel& model(std::size_t camera) const {
    return std::get<CameraSpec>(mounting_.cameras[camera].spec).model;
  }

  void judgeShutters() {
    for (std::size_t camera = 0; camera < cameras_.size(); ++camera) {
      const std::vector<View>& views = cameras_[camera].record.views();
      const std::optional<ReadoutFit> fit = fitReadout(views, model(camera));
      if (fit) found_.push_back(shutterFinding(sensor(camera), *fit));
      const double readout_s =
          fit ? fit->toCorrectS() : std::get<CameraSpec>(sensor(camera).spec).readout_s.value_or(0);
      views_.push_back(readout_s > 0 ? atMiddleRow(views, model(camera), readout_s) : views);
    }
  }

  void measureTurns() {
    turns_.clear();
    evidence_.turns.clear();
    for (std::size_t camera = 0; camera < cameras_.size(); ++camera) {
      const auto& turns = turns_.emplace_back(cameraTurns(views_[camera], model(camera)));
      evidence_.turns.push_back(
          imu_ ? trusted(fitSeries(turns, imu_->record.rates, clocks_.offset(sensor(camera), imu_->sensor)))
               : std::nullopt);
    }
  }

  /// Of those that fit the gyroscope, the one that is nearest to it in time.
  std::optional<std::size_t> leadCamera() const {
    std::optional<std::size_t> lead;
    for (std::size_t camera = 0; camera < cameras_.size(); ++camera) {
      const std::optional<SeriesFit>& fit = evidence_.turns[camera];
      if (!fit) continue;
      if (!lead || std::abs(fit->offset_ns) + kMillisecondNs < std::abs(evidence_.turns[*lead]->offset_ns))
        lead = camera;
    }
    return lead;
  }

  void judgeTimeOffset(std::size_t lead) {
    const SeriesFit& fit = *evidence_.turns[lead];
    const double offset_s = toSeconds(fit.offset_ns);
    const Verdict verdict = offsetVerdict(fit);
    clocks_.tie(sensor(lead), imu_->sensor, verdict == Verdict::kFine ? 0 : fit.offset_ns);
    if (std::abs(fit.offset_ns) > kLargestDelayNs) return;

    Finding& finding = found_.emplace_back(Finding{.check = "time_offset", .value = offset_s, .unit = "s"});
    finding.sensors = {sensor(lead).name, imu_->sensor.name};
    finding.message = fmt::format("the camera-IMU time offset is {:+.1f} ± {:.1f} ms: images are stamped that much {}",
                                  1e3 * offset_s, 1e3 * fit.offset_sigma_s, offset_s > 0 ? "early" : "late");
    if (!finding.grade(verdict, "Stamp images at mid-exposure, as the IMU counts time; or shift them.")) return;
    for (const auto& camera : cameras_) {
      finding.corrections.push_back(timeCorrection(camera.sensor, clocks_.shift(sensor(lead))));
    }
  }

  Finding whyNoTurnsFit() const {
    constexpr std::size_t kManyTurns = 150;
    constexpr double kBriskRate = 0.25;
    std::vector<double> rates;
    for (const Stride& turn : turns_[0]) rates.push_back(turn.rate.norm());
    Finding finding{.check = "camera_imu_rotation", .sensors = {sensor(0).name, imu_->sensor.name}};
    finding.value = median(rates);
    finding.unit = "rad/s";
    if (rates.size() > kManyTurns && *finding.value > kBriskRate) {
      finding.message =
          fmt::format("the camera turns at {:.2f} rad/s, but the gyroscope never does alike", *finding.value);
      finding.grade(Verdict::kWarning, "Are they fixed to each other, and from one recording? Is the lens calibrated?");
    } else {
      finding.message = fmt::format(
          "{} images show turns, of {:.2f} rad/s: too little for the rotation, the time "
          "offset and the IMU's axes",
          rates.size(), *finding.value);
      finding.grade(Verdict::kCannotJudge, kHowToTurn);
    }
    return finding;
  }

  /// The offset from one camera's stamps to the other's, by their motion.
  std::optional<SeriesFit> fitCameras(std::size_t from, std::size_t to) const {
    constexpr double kLongestTurnStepS = 0.25;
    Series turns(kLongestTurnStepS);
    for (const Stride& turn : turns_[to]) turns.add(turn.from_ns + (turn.to_ns - turn.from_ns) / 2, turn.rate);
    return trusted(fitSeries(turns_[from], turns, clocks_.offset(sensor(from), sensor(to))));
  }

  /// Gives whether images with like stamps were taken together. Cameras may run freely, if their stamps are true.
  bool judgeSync(std::size_t lead) {
    constexpr double kTogetherS = 0.001;
    const std::size_t other = 1 - lead;
    const std::optional<SeriesFit> motion = fitCameras(other, lead);
    const TimeNs by_spans_ns = clocks_.offset(sensor(other), sensor(lead));
    const TimeNs guess_ns = motion ? motion->offset_ns : std::abs(by_spans_ns) > kLargestDelayNs ? by_spans_ns : 0;
    const auto [lag_s, spread_s] =
        stampLagS(cameras_[lead].stamps.opening(), cameras_[other].stamps.opening(), guess_ns);
    const double doubt_s = motion ? kOffsetFaultS / 2 + 3 * motion->offset_sigma_s : kTogetherS;
    const bool is_triggered = spread_s < kTogetherS && std::abs(lag_s) < doubt_s;
    const TimeNs offset_ns = guess_ns + (is_triggered ? fromSeconds(lag_s) : 0);
    const double offset_s = std::abs(toSeconds(offset_ns));
    Verdict verdict = motion ? offsetVerdict(*motion) : Verdict::kCannotJudge;
    if (is_triggered) verdict = verdictOn(offset_s, kTogetherS, kOffsetFaultS);
    const bool is_shifted = verdict >= Verdict::kWarning || std::abs(offset_ns) > kLargestDelayNs;
    clocks_.follow(sensor(other), sensor(lead), is_shifted ? offset_ns : 0);
    if (std::abs(offset_ns) > kLargestDelayNs) return false;

    Finding& finding = found_.emplace_back(Finding{.check = "stereo_sync", .value = offset_s, .unit = "s"});
    finding.sensors = {sensor(0).name, sensor(1).name};
    if (verdict == Verdict::kCannotJudge) {
      finding.value = std::abs(lag_s) + spread_s;
      finding.message = fmt::format("their stamps are {:.2f} ms apart: they run freely, or one is stamped late",
                                    1e3 * *finding.value);
      finding.grade(verdict, kHowToTurn);
      return false;
    }
    finding.message = fmt::format("they {}, and one instant is stamped {:.2f} ms apart",
                                  is_triggered ? "are taken together" : "run freely", 1e3 * offset_s);
    if (finding.grade(verdict, "Stamp both at mid-exposure, on one clock.")) {
      finding.corrections = {timeCorrection(sensor(other), clocks_.shift(sensor(other)))};
    }
    return is_triggered && verdict != Verdict::kFault;
  }

  void admitStereo() {
    if (stereo_->hasMatches() && !stereo_->isOneCamera()) {
      evidence_.stereo = stereo_;
      return;
    }
    Finding finding{.check = "epipolar_error", .sensors = {sensor(0).name, sensor(1).name}};
    if (stereo_->hasMatches()) {
      finding.message = "both give the very same images";
      finding.grade(Verdict::kFault, "Give each camera its own device, topic or folder.");
    } else {
      if (!setOf(cameras_).hasPair()) return;
      finding.message = fmt::format("too few features match across {} pairs of images", stereo_->pairsSeen());
      finding.grade(Verdict::kCannotJudge, "Show both a scene with texture, a few metres away.");
    }
    found_.push_back(std::move(finding));
  }

  void judgeImu(std::size_t lead) {
    const SeriesFit& fit = *evidence_.turns[lead];
    mended_imu_ = mounting_.imu;
    imu_->record.readings.setGyroWitness(sensor(lead).name, fit.scale);
    const Pose T_imu_camera = mounting_.imu->T_body_sensor.inverse() * mounting_.cameras[lead].T_body_sensor;
    const std::optional<Vector3> accel_signs =
        accelSigns({views_[lead], model(lead), imu_->record, fit, T_imu_camera, mounting_.gyro_signs});
    found_.push_back(axesFinding(*imu_, sensor(lead).name, {mounting_.gyro_signs, accel_signs},
                                 "Shake it gently along each axis, by 20 cm or so, a few metres from the scene."));
  }

  std::span<const Recorded<CameraRecord>> cameras_;
  const StereoRecord* stereo_;
  const std::optional<Recorded<ImuRecord>>& imu_;
  std::optional<Sensor>& mended_imu_;
  Clocks& clocks_;
  Mounting mounting_;
  MountingEvidence evidence_;
  std::vector<std::vector<View>> views_;  ///< Of each camera, as by a global shutter.
  std::vector<std::vector<Stride>> turns_;
  Findings found_;
};

}  // namespace

std::vector<std::vector<std::size_t>> pairCameras(std::span<const Recorded<CameraRecord>> cameras) {
  std::vector<std::vector<std::size_t>> candidates;
  for (std::size_t first = 0; first < cameras.size(); ++first) {
    for (std::size_t second = first + 1; second < cameras.size(); ++second) candidates.push_back({first, second});
  }
  const CameraSet set = setOf(cameras);
  std::ranges::stable_sort(candidates, std::greater(), [&](const std::vector<std::size_t>& pair) {
    constexpr double kStepsOfOverlap = 10;  // Among pairs that overlap about alike, the rig's order decides.
    const int first = static_cast<int>(pair[0]), second = static_cast<int>(pair[1]);
    return std::round(kStepsOfOverlap * std::min(set.overlap(first, second), set.overlap(second, first)));
  });
  for (std::size_t camera = 0; camera < cameras.size(); ++camera) candidates.push_back({camera});

  std::vector<std::vector<std::size_t>> groups;
  std::vector<bool> is_taken(cameras.size());
  for (const std::vector<std::size_t>& group : candidates) {
    if (is_taken[group.front()] || is_taken[group.back()]) continue;
    is_taken[group.front()] = is_taken[group.back()] = true;
    groups.push_back(group);
  }
  return groups;
}

Findings compareCameras(std::span<const CameraGroup> groups, const std::optional<Recorded<ImuRecord>>& imu,
                        Clocks& clocks) {
  Findings found;
  std::optional<Sensor> mended_imu;
  for (const CameraGroup& group : groups) append(found, CameraComparison(group, imu, mended_imu, clocks).run());
  return found;
}

}  // namespace reckon::checks
