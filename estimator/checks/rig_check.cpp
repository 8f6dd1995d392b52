#include "estimator/checks/rig_check.h"

#include <algorithm>
#include <map>

#include <fmt/core.h>

#include "estimator/checks/cameras/camera_checks.h"
#include "estimator/checks/cameras/depth_record.h"
#include "estimator/checks/compass_checks.h"
#include "estimator/checks/odometry_record.h"
#include "estimator/checks/vehicle_checks.h"
#include "estimator/sensors/camera/contrast_mapper.h"
#include "estimator/sensors/depth/depth_assignment.h"
#include "estimator/sensors/sample_checks.h"

namespace reckon::checks {
namespace {

/// Later findings were made with the earlier mistakes undone, so the last value for a key mends them all.
void agreeOnCorrections(Findings& findings) {
  std::map<std::pair<std::string, std::string>, std::string> values;
  std::map<std::string, CameraModel> lenses;
  for (const Finding& finding : findings) {
    for (const Correction& change : finding.corrections) values[{change.sensor, change.key}] = change.value;
    for (const LensCorrection& lens : finding.lenses) lenses[lens.sensor] = lens.model;
  }
  for (Finding& finding : findings) {
    for (Correction& change : finding.corrections) change.value = values[{change.sensor, change.key}];
    for (LensCorrection& lens : finding.lenses) lens.model = lenses[lens.sensor];
  }
}

}  // namespace

class RigCheck::Implementation {
 public:
  Implementation(const TrackerOptions& tracker, double min_imu_rate_hz)
      : tracker_(tracker), min_imu_rate_hz_(min_imu_rate_hz) {}

  void add(const Rig& rig, Measurement measurement) {
    Entry& entry = entryOf(rig, measurement.sensor);
    correct(entry.sensor, measurement);
    // Sizes and ranges are what the checks are here to explain.
    const std::optional<Refusal> fault = findFault(entry.sensor, measurement);
    if (fault && fault->reason != "wrong_size" && fault->reason != "out_of_range") {
      entry.stamps.addRejected(fault->reason, fault->detail);
    } else if (const auto* frame = std::get_if<FrameTracks>(&measurement.reading)) {
      addTracks(rig, *frame);
    } else {
      entry.stamps.add(measurement.time());
      std::visit([&](auto& record, const auto& sample) { keep(entry.sensor, record, sample); }, entry.record,
                 measurement.reading);
    }
  }

  void addRejected(const Rig& rig, SensorId sensor, std::string_view reason, std::string_view detail) {
    if (sensor < rig.sensors.size()) entryOf(rig, sensor).stamps.addRejected(reason, detail);
  }

  void look(const Sensor& sensor, const Reading& reading) {
    for (auto& [id, entry] : entries_) {
      if (entry.sensor.name != sensor.name || entry.sensor.revision != sensor.revision) continue;
      if (const auto* image = std::get_if<Image>(&reading)) lookAtImage(entry.sensor, *image);
      const auto* depth = std::get_if<DepthImage>(&reading);
      if (auto* record = std::get_if<DepthRecord>(&entry.record); record != nullptr && depth != nullptr) {
        record->add(*depth);
      }
    }
  }

  bool wantsToLook() {
    return std::ranges::any_of(trackedCameras(), [](const auto& camera) { return !camera.record.hasSeenEnough(); });
  }

  Findings finish(const Rig& rig) {
    for (std::size_t id = 0; id < rig.sensors.size(); ++id) entryOf(rig, static_cast<SensorId>(id));
    std::erase_if(entries_, [&](const auto& entry) {
      const bool is_expected = entry.first < rig.sensors.size() && rig[entry.first].isEnabled();
      return !is_expected && entry.second.stamps.opening().empty();
    });

    Findings found;
    std::vector<Clocks::Member> members;
    for (const auto& [id, entry] : entries_) {
      append(found, entry.stamps.findings(entry.sensor));
      if (entry.stamps.isUsable(entry.sensor)) members.push_back({&entry.sensor, &entry.stamps});
    }
    Clocks clocks(std::move(members));
    const Findings compared = compareSensors(clocks);
    append(found, judgeEachSensor());
    append(found, judgeDepth(assignDepth(rig)));
    append(found, compared);
    append(found, clocks.findings());
    agreeOnCorrections(found);
    return found;
  }

 private:
  struct Entry {
    Sensor sensor;
    StampRecord stamps;
    std::variant<std::monostate, CameraRecord, DepthRecord, ImuRecord, FixRecord, WheelRecord, FieldRecord,
                 PressureReadings, OdometryRecord>
        record;
  };

  static void keep(const Sensor& /*sensor*/, ImuRecord& record, const ImuSample& sample) {
    record.readings.add(sample);
    record.rates.add(sample.t_ns, sample.gyro);
    record.forces.add(sample.t_ns, sample.accel);
  }
  static void keep(const Sensor& /*sensor*/, WheelRecord& record, const WheelSample& sample) {
    record.motion.add(sample.t_ns, {sample.speed, sample.yaw_rate, 0});
  }
  static void keep(const Sensor& sensor, FixRecord& record, const GnssFix& fix) { record.add(sensor, fix); }
  static void keep(const Sensor& sensor, FieldRecord& record, const MagnetometerSample& sample) {
    const Vector3 field_ut = std::get<MagnetometerSpec>(sensor.spec).calibratedField(sample);
    record.readings.add(field_ut);
    record.directions.add(sample.t_ns, field_ut.normalized());
  }
  static void keep(const Sensor& /*sensor*/, PressureReadings& record, const BarometerSample& sample) {
    record.add(sample);
  }
  static void keep(const Sensor& /*sensor*/, OdometryRecord& record, const OdometrySample& sample) {
    record.add(sample);
  }
  static void keep(const Sensor& /*sensor*/, auto& /*record*/, const auto& /*sample*/) {}

  Entry& entryOf(const Rig& rig, SensorId id) {
    const Sensor& sensor = rig[id];
    const auto [place, is_new] = entries_.try_emplace(id);
    Entry& entry = place->second;
    if (!is_new && entry.sensor.revision == sensor.revision && entry.sensor.name == sensor.name) return entry;
    std::erase_if(stereo_, [&](const auto& pair) { return std::ranges::count(pair.first, &entry.sensor) > 0; });
    entry = {sensor};
    if (std::holds_alternative<CameraSpec>(sensor.spec)) entry.record.emplace<CameraRecord>(sensor, tracker_);
    if (std::holds_alternative<DepthSpec>(sensor.spec)) entry.record.emplace<DepthRecord>();
    if (std::holds_alternative<ImuSpec>(sensor.spec)) entry.record.emplace<ImuRecord>();
    if (std::holds_alternative<GnssSpec>(sensor.spec)) entry.record.emplace<FixRecord>();
    if (std::holds_alternative<WheelSpec>(sensor.spec)) entry.record.emplace<WheelRecord>();
    if (std::holds_alternative<MagnetometerSpec>(sensor.spec)) entry.record.emplace<FieldRecord>();
    if (std::holds_alternative<BarometerSpec>(sensor.spec)) entry.record.emplace<PressureReadings>();
    if (std::holds_alternative<OdometrySpec>(sensor.spec)) entry.record.emplace<OdometryRecord>(sensor);
    return entry;
  }

  void lookAtImage(const Sensor& sensor, Image image) {
    image.t_ns = onCommonClock(sensor, image.t_ns);
    for (const auto& [cameras, stereo] : cameraGroups()) {
      for (std::size_t index = 0; index < cameras.size(); ++index) {
        const StampRecord& stamps = cameras[index].stamps;
        if (&cameras[index].sensor != &sensor || image.t_ns < stamps.first() || image.t_ns > stamps.last()) continue;
        contrast_[sensor.name].apply(image);
        if (!cameras[index].record.add(image) || stereo == nullptr) return;
        stereo->add({&cameras[0].record.camera(), &cameras[1].record.camera()}, static_cast<int>(index), image);
      }
    }
  }

  void addTracks(const Rig& rig, const FrameTracks& frame) {
    std::map<const Sensor*, int> places;
    for (const SensorId id : rig.all<CameraSpec>()) {
      Entry& entry = entryOf(rig, id);
      const int place = static_cast<int>(places.size());
      places[&entry.sensor] = place;
      entry.stamps.add(frame.t_ns);
      std::get<CameraRecord>(entry.record).add(frame, place);
    }
    for (const auto& [cameras, stereo] : cameraGroups()) {
      if (stereo == nullptr || !places.contains(&cameras[0].sensor) || !places.contains(&cameras[1].sensor)) continue;
      stereo->add(frame, places[&cameras[0].sensor], places[&cameras[1].sensor]);
    }
  }

  /// Those with usable stamps, in the rig's order.
  template <typename Record>
  std::vector<Recorded<Record>> all() {
    std::vector<Recorded<Record>> found;
    for (auto& [id, entry] : entries_) {
      auto* record = std::get_if<Record>(&entry.record);
      if (record != nullptr && entry.stamps.isUsable(entry.sensor))
        found.push_back({entry.sensor, entry.stamps, *record});
    }
    return found;
  }

  std::vector<Recorded<CameraRecord>> trackedCameras() {
    std::vector<Recorded<CameraRecord>> cameras = all<CameraRecord>();
    while (cameras.size() > kMostCameras) cameras.pop_back();
    return cameras;
  }

  std::vector<CameraGroup> cameraGroups() {
    const std::vector<Recorded<CameraRecord>> cameras = trackedCameras();
    std::vector<CameraGroup> groups;
    for (const std::vector<std::size_t>& members : pairCameras(cameras)) {
      CameraGroup& group = groups.emplace_back();
      for (const std::size_t member : members) group.cameras.push_back(cameras[member]);
      if (members.size() < kCamerasInAPair) continue;
      const std::array pair = {&group.cameras[0].sensor, &group.cameras[1].sensor};
      group.stereo = &stereo_.try_emplace(pair, tracker_).first->second;
    }
    return groups;
  }

  bool isFastEnough(const Recorded<ImuRecord>& imu) const {
    constexpr double kTolerance = 0.95;
    return 1 / imu.stamps.periodS() >= kTolerance * min_imu_rate_hz_;
  }

  /// The first that has fixes.
  std::optional<Recorded<FixRecord>> receiver() {
    for (const Recorded<FixRecord>& gnss : all<FixRecord>()) {
      if (!gnss.record.fixes().empty()) return gnss;
    }
    return std::nullopt;
  }

  Findings compareSensors(Clocks& clocks) {
    const std::vector<CameraGroup> cameras = cameraGroups();
    const std::vector<Recorded<WheelRecord>> wheels = all<WheelRecord>();
    const std::optional<Recorded<FixRecord>> gnss = receiver();
    std::optional<Recorded<ImuRecord>> imu;
    for (const Recorded<ImuRecord>& candidate : all<ImuRecord>()) {
      if (!imu && isFastEnough(candidate)) imu.emplace(candidate);
    }

    Findings found;
    for (const Recorded<WheelRecord>& wheel : wheels) {
      if (gnss) append(found, compareWheels(wheel, *gnss, clocks));
    }
    if (!cameras.empty()) {
      append(found, compareCameras(cameras, imu, clocks));
    } else if (imu && !wheels.empty()) {
      found.push_back(compareImuWithVehicle(*imu, wheels[0], gnss, clocks));
    } else if (imu) {
      const std::vector<Recorded<FieldRecord>> fields = all<FieldRecord>();
      found.push_back(fields.empty() ? uprightFinding(*imu) : compareImuWithField(*imu, fields[0], clocks));
    }
    return found;
  }

  Findings judgeEachSensor() {
    Findings found;
    for (const auto& camera : trackedCameras()) append(found, camera.record.findings());
    for (const auto& imu : all<ImuRecord>()) {
      if (isFastEnough(imu)) {
        append(found, imu.record.readings.findings(imu.sensor));
        continue;
      }
      const double rate_hz = 1 / imu.stamps.periodS();
      found.push_back(
          {"rate",
           {imu.sensor.name},
           Verdict::kWarning,
           rate_hz,
           "Hz",
           fmt::format("at {:.3g} Hz it is too slow to use; local.min_imu_rate_hz is {}", rate_hz, min_imu_rate_hz_),
           "Run it at 100 Hz or more."});
    }
    for (const auto& gnss : all<FixRecord>()) append(found, gnss.record.findings(gnss.sensor));
    const std::optional<Recorded<FixRecord>> gnss = receiver();
    for (const auto& field : all<FieldRecord>()) {
      append(found, field.record.readings.findings(field.sensor,
                                                   gnss ? std::optional(gnss->record.fixes()[0]) : std::nullopt));
    }
    for (const auto& pressure : all<PressureReadings>()) append(found, pressure.record.findings(pressure.sensor));
    for (const auto& odometry : all<OdometryRecord>()) found.push_back(odometry.record.finding(odometry.sensor));
    return found;
  }

  Findings judgeDepth(const Rig& rig) {
    Findings found;
    for (const SensorId id : rig.all<DepthSpec>()) {
      append(found, std::get<DepthRecord>(entries_.at(id).record).findings(rig, id));
    }
    return found;
  }

  TrackerOptions tracker_;
  double min_imu_rate_hz_;
  std::map<SensorId, Entry> entries_;
  std::map<std::string, ContrastMapper> contrast_;
  std::map<std::array<const Sensor*, kCamerasInAPair>, StereoRecord> stereo_;  ///< By the sensors in `entries_`.
};

RigCheck::RigCheck(const TrackerOptions& tracker, double min_imu_rate_hz)
    : implementation_(std::make_unique<Implementation>(tracker, min_imu_rate_hz)) {}

RigCheck::~RigCheck() = default;

void RigCheck::add(const Rig& rig, Measurement measurement) { implementation_->add(rig, std::move(measurement)); }

void RigCheck::addRejected(const Rig& rig, SensorId sensor, std::string_view reason, std::string_view detail) {
  implementation_->addRejected(rig, sensor, reason, detail);
}

void RigCheck::look(const Sensor& sensor, const Reading& reading) { implementation_->look(sensor, reading); }

bool RigCheck::wantsToLook() const { return implementation_->wantsToLook(); }

Findings RigCheck::finish(const Rig& rig) { return implementation_->finish(rig); }

}  // namespace reckon::checks
