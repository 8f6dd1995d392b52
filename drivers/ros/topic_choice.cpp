#include "drivers/ros/topic_choice.h"

#include <algorithm>
#include <cstring>
#include <map>
#include <set>
#include <utility>

#include <fmt/format.h>

#include "drivers/calibration/sensor_settings.h"
#include "estimator/core/errors.h"

namespace reckon::ros {
namespace {

using Topics = std::vector<const SensorTopic*>;

/// How well a topic suits a type of sensor.
enum class Fit { kGood, kSecond, kOnlyIfNamed, kNone };

std::string_view typeOf(const SensorSpec& spec) { return Sensor{.spec = spec}.type(); }

SensorSpec usualSpec(const SensorTopic& topic) {
  return topic.is_depth ? DepthSpec() : specsFor(topic.layout.kind).front();
}

bool isForeign(const Settings& setting) { return setting.origin == Settings::Origin::kForeign; }

std::string_view withoutSlash(std::string_view name) { return name.substr(name.starts_with('/') ? 1 : 0); }

bool mentions(const SensorTopic& topic, std::string_view word) { return topic.name.find(word) != std::string::npos; }

std::string listOf(const Topics& topics) {
  std::vector<std::string> items;
  for (const SensorTopic* topic : topics) items.push_back(fmt::format("{} ({})", topic->name, topic->type));
  return items.empty() ? "none" : fmt::format("{}", fmt::join(items, ", "));
}

std::string ambiguity(const Topics& topics, const std::string& name) {
  return fmt::format("{} topics could be {}: {}. Choose one, as in --set sensors.{}.topic={}", topics.size(), name,
                     listOf(topics), name, topics.front()->name);
}

class TopicChooser {
 public:
  TopicChooser(const std::vector<SensorTopic>& topics, const RecordingOptions& options,
               std::vector<std::string>& warnings)
      : options_(options), warnings_(warnings) {
    for (const SensorTopic& topic : topics) topics_.push_back(&topic);
  }

  std::vector<BagSensor> choose() {
    std::map<std::size_t, std::vector<const Settings*>> unmatched;  // By type.
    for (const Settings& section : options_.calibration.children) {
      const std::optional<SensorSpec> spec = specOf(section);
      if (!takeNamedTopic(section) && spec) unmatched[spec->index()].push_back(&section);
    }
    for (auto& [type, sections] : unmatched) matchSections(*specOf(*sections.front()), sections);

    const std::vector<BagSensor> others = nameOthers();
    std::vector<std::string> names;
    for (const auto& group : {chosen_, others}) {
      for (const BagSensor& each : group) names.push_back(each.sensor.name);
    }
    refuseUnknownNames(options_.sensors, names);
    names.insert(names.end(), unneeded_.begin(), unneeded_.end());
    refuseUnknownSensors(options_.calibration, names);
    if (takesOthersByName()) {
      chosen_.insert(chosen_.end(), others.begin(), others.end());
    } else {
      addWhatIsUnambiguous(others);
    }
    std::erase_if(chosen_, [&](const BagSensor& each) { return !options_.keeps(each.sensor.name); });
    for (BagSensor& each : chosen_) {
      fallBackOnTwist(each);
      pairHalves(each);
    }
    std::ranges::sort(chosen_, [](const BagSensor& a, const BagSensor& b) {
      return strverscmp(a.sensor.name.c_str(), b.sensor.name.c_str()) < 0;
    });
    return chosen_;
  }

 private:
  /// For a topic with one of an IMU's vectors: among those with only the other, the one whose name is most alike.
  const SensorTopic* otherHalfOf(const SensorTopic& half) const {
    if (half.imu_parts != SensorTopic::kGyro && half.imu_parts != SensorTopic::kAccel) return nullptr;
    const auto likeness = [&](const SensorTopic* topic) {
      const bool completes = (topic->imu_parts ^ half.imu_parts) == (SensorTopic::kGyro | SensorTopic::kAccel);
      return completes ? std::ranges::mismatch(half.name, topic->name).in1 - half.name.begin() : -1;
    };
    const SensorTopic* best = *std::ranges::max_element(topics_, {}, likeness);
    return likeness(best) >= 0 ? best : nullptr;
  }

  void pairHalves(BagSensor& each) const {
    const SensorTopic* other = otherHalfOf(each.topic);
    if (!each.is<ImuSpec>() || other == nullptr) return;
    each.accel_topic = other->imu_parts == SensorTopic::kAccel ? *other : std::exchange(each.topic, *other);
  }

  /// Odometry without a usable pose becomes wheels under the same name, unless its section insists on odometry.
  void fallBackOnTwist(BagSensor& each) {
    if (!each.is<OdometrySpec>() || each.topic.pose_fault.empty()) return;
    const Settings* section = options_.calibration.find(each.sensor.name);
    const bool is_declared = section != nullptr && (declaredSpec(*section) || section->find("metric") != nullptr ||
                                                    section->find("gravity_aligned") != nullptr);
    if (!is_declared) each.sensor.spec = WheelSpec();
    warnings_.push_back(fmt::format("{}: {}{} {} {}", each.topic.name, each.topic.pose_fault,
                                    is_declared ? ", yet" : ", so", each.sensor.name,
                                    is_declared ? "is set up as odometry; type: wheel would take the twist"
                                                : "takes the twist, as a sensor of type wheel"));
  }

  /// `dump` takes every topic, and `--sensors` is a choice.
  bool takesOthersByName() const { return !options_.need_calibration || !options_.sensors.empty(); }

  static std::optional<SensorSpec> specOf(const Settings& section) {
    const std::optional<SensorSpec> declared = declaredSpec(section);
    return declared ? declared : specOfName(section.key);
  }

  const SensorTopic* find(std::string_view name) const {
    const auto found = std::ranges::find_if(
        topics_, [&](const auto* topic) { return withoutSlash(topic->name) == withoutSlash(name); });
    return found != topics_.end() ? *found : nullptr;
  }

  Fit fitOf(const SensorTopic& topic, const SensorSpec& spec) const {
    const Kind kind = topic.layout.kind;
    if (std::ranges::count(specsFor(kind), spec.index(), &SensorSpec::index) == 0) return Fit::kNone;
    const bool is_copy = kind == Kind::kCompressedImage && find(topic.name.substr(0, topic.name.rfind('/'))) != nullptr;
    if (std::holds_alternative<CameraSpec>(spec)) {
      const bool may_be_depth = topic.is_depth || mentions(topic, "depth");
      return is_copy || may_be_depth || topic.image_size.empty() ? Fit::kOnlyIfNamed : Fit::kGood;
    }
    if (std::holds_alternative<DepthSpec>(spec)) return topic.is_depth && !is_copy ? Fit::kGood : Fit::kOnlyIfNamed;
    if (kind == Kind::kTwist && mentions(topic, "cmd")) return Fit::kOnlyIfNamed;
    if (std::holds_alternative<VelocitySpec>(spec)) return kind == Kind::kTwist ? Fit::kGood : Fit::kSecond;
    if (std::holds_alternative<HeadingSpec>(spec)) return kind == Kind::kQuaternion ? Fit::kGood : Fit::kSecond;
    if (kind == Kind::kImu && (isHalfOfAnImu(topic) || isPairedAccel(topic))) return Fit::kOnlyIfNamed;
    if (kind == Kind::kRange) return topic.faces_down ? Fit::kGood : Fit::kSecond;
    if (kind == Kind::kTwist) return Fit::kSecond;
    const Kind second = std::holds_alternative<PoseFixSpec>(spec) ? Kind::kOdometry : Kind::kPose;
    return kind == second ? Fit::kSecond : Fit::kGood;
  }

  bool isPairedAccel(const SensorTopic& topic) const {
    return topic.imu_parts == SensorTopic::kAccel && otherHalfOf(topic) != nullptr;
  }

  /// A RealSense publishes its gyroscope and its accelerometer apart, beside the topic that unites them.
  bool isHalfOfAnImu(const SensorTopic& topic) const {
    return std::ranges::any_of(std::array<std::string_view, 2>{"/gyro/sample", "/accel/sample"}, [&](auto half) {
      return topic.name.ends_with(half) &&
             find(topic.name.substr(0, topic.name.size() - half.size()) + "/imu") != nullptr;
    });
  }

  template <typename Spec>
  bool has() const {
    return std::ranges::any_of(chosen_, &BagSensor::is<Spec>);
  }

  bool hasType(const SensorSpec& spec) const {
    return std::ranges::any_of(chosen_, [&](const auto& each) { return each.sensor.spec.index() == spec.index(); });
  }

  /// Those that suit `spec` best, among the topics that serve no such sensor yet.
  Topics candidatesFor(const SensorSpec& spec) const {
    for (const Fit fit : {Fit::kGood, Fit::kSecond}) {
      Topics found;
      std::ranges::copy_if(topics_, std::back_inserter(found), [&](const SensorTopic* topic) {
        return fitOf(*topic, spec) == fit && std::ranges::none_of(chosen_, [&](const BagSensor& each) {
                 return each.topic.id == topic->id && each.sensor.spec.index() == spec.index();
               });
      });
      if (!found.empty()) return found;
    }
    return {};
  }

  /// False if the section names no topic, or if a calibration file names one that this bag lacks.
  bool takeNamedTopic(const Settings& section) {
    const Settings* named = section.find("topic");
    if (named == nullptr) return false;
    const SensorTopic* topic = find(named->text);
    if (topic == nullptr) topic = find(named->text + "/compressed");
    if (topic == nullptr) topic = find(named->text + "/compressedDepth");
    if (topic == nullptr && isForeign(*named)) return false;
    if (topic == nullptr) named->refuse("the bag has no such topic that we can read. It has: " + listOf(topics_));
    std::optional<SensorSpec> spec = specOf(section);
    if (!spec || (!declaredSpec(section) && fitOf(*topic, *spec) == Fit::kNone)) spec = usualSpec(*topic);
    if (fitOf(*topic, *spec) == Fit::kNone) {
      named->refuse(fmt::format("it holds {}, which cannot serve a sensor of type {}", topic->type, typeOf(*spec)));
    }
    chosen_.push_back({{section.key, *spec}, *topic});
    return true;
  }

  void adopt(const Settings& section, const SensorSpec& spec, const SensorTopic& topic) {
    chosen_.push_back({{section.key, spec}, topic});
    if (const Settings* named = section.find("topic"); named != nullptr && options_.keeps(section.key)) {
      warnings_.push_back(
          fmt::format("{}: the bag has no topic {}, so {} is {}", named->place, named->text, section.key, topic.name));
    }
  }

  /// Finds topics for sections of one type that name none: by the sensor's name in the topic's, or else in order.
  void matchSections(const SensorSpec& spec, std::vector<const Settings*> sections) {
    // Where some of a calibration's topics are here, the others were not recorded.
    if (hasType(spec)) {
      std::erase_if(sections, [](const Settings* each) { return isForeign(*each) && each->find("topic") != nullptr; });
    }
    std::erase_if(sections, [&](const Settings* section) {
      Topics alike = candidatesFor(spec);
      std::erase_if(alike, [&](const SensorTopic* topic) { return !mentions(*topic, '/' + section->key + '/'); });
      if (alike.size() == 1) adopt(*section, spec, *alike.front());
      return alike.size() == 1;
    });
    if (sections.empty()) return;
    std::ranges::sort(sections, {}, &Settings::key);
    const Topics candidates = candidatesFor(spec);
    const bool is_ambiguous = candidates.size() > sections.size();
    for (std::size_t index = 0; index < sections.size(); ++index) {
      const Settings& section = *sections[index];
      if (!is_ambiguous && index < candidates.size()) {
        adopt(section, spec, *candidates[index]);
      } else if (!options_.need_calibration || !options_.keeps(section.key)) {
        unneeded_.push_back(section.key);
      } else if (is_ambiguous && !goesByUsualName(section, spec, *candidates.front())) {
        throw ConfigError(ambiguity(candidates, section.key));
      } else if (!is_ambiguous && !isForeign(section) && !isLiveSensor(section)) {
        section.fail(fmt::format("{0}: the bag has no topic for it; {0}.topic can name one of: {1}", section.full_key,
                                 listOf(topics_)));
      }
    }
  }

  /// Whether a section can wait for the name that `nameOthers` gives: `--sensors` asks for that name, or it only
  /// adjusts one camera of those that the bag calibrates.
  bool goesByUsualName(const Settings& section, const SensorSpec& spec, const SensorTopic& candidate) const {
    if (!options_.sensors.empty()) return usualSpec(candidate).index() == spec.index();
    return std::holds_alternative<CameraSpec>(spec) && !hasType(spec) && section.find("intrinsics") == nullptr;
  }

  /// The topics that serve no sensor yet, each as its usual type and with the first name that is free.
  std::vector<BagSensor> nameOthers() const {
    std::vector<BagSensor> others;
    std::map<std::size_t, std::size_t> next_index;  // By type.
    for (const Fit fit : {Fit::kGood, Fit::kSecond, Fit::kOnlyIfNamed}) {
      for (const SensorTopic* topic : topics_) {
        const SensorSpec spec = usualSpec(*topic);
        const auto serves = [&](const BagSensor& each) {
          // An Imu whose orientation gives a heading still has its rates to give.
          const bool shares_an_imu_topic = each.is<HeadingSpec>() && topic->layout.kind == Kind::kImu;
          return each.topic.id == topic->id && !shares_an_imu_topic;
        };
        if (fitOf(*topic, spec) != fit || isPairedAccel(*topic) || std::ranges::any_of(chosen_, serves)) continue;
        std::string name;
        do {
          name = defaultName(spec, next_index[spec.index()]++);
        } while (isSpokenFor(name));
        others.push_back({{name, spec}, *topic});
      }
    }
    return others;
  }

  /// A camera's calibration must not fall to a topic that it was not meant for, unless the user asks for it by name.
  bool isSpokenFor(const std::string& name) const {
    if (std::ranges::any_of(chosen_, [&](const BagSensor& each) { return each.sensor.name == name; })) return true;
    const Settings* section = options_.calibration.find(name);
    return section != nullptr && section->find("intrinsics") != nullptr && !takesOthersByName();
  }

  bool hasMotion() const {
    return has<CameraSpec>() || has<OdometrySpec>() || has<WheelSpec>() ||
           (has<ImuSpec>() && (has<GnssSpec>() || has<VelocitySpec>() || has<FlowSpec>()));
  }

  /// Adds the one topic among `others` that is of this type and fit, unless there is such a sensor already.
  void addOnly(const std::vector<BagSensor>& others, const SensorSpec& spec, Fit fit, bool is_needed) {
    if (hasType(spec)) return;
    Topics found;
    const BagSensor* last = nullptr;
    for (const BagSensor& other : others) {
      if (other.sensor.spec.index() != spec.index() || fitOf(other.topic, spec) != fit) continue;
      found.push_back(&other.topic);
      last = &other;
    }
    if (found.size() == 1) chosen_.push_back(*last);
    if (found.size() <= 1) return;
    if (is_needed) throw ConfigError(ambiguity(found, defaultName(spec, 0)));
    warnings_.push_back(ambiguity(found, defaultName(spec, 0)) + "; until then, none is used");
  }

  /// Adds the cameras that the bag itself calibrates. Gives those that it does not.
  Topics addCameras(const std::vector<BagSensor>& others) {
    Topics calibrated;
    Topics bare;
    for (const BagSensor& other : others) {
      if (fitOf(other.topic, CameraSpec()) == Fit::kGood)
        (other.topic.info ? calibrated : bare).push_back(&other.topic);
    }
    std::set<std::string> cameras;
    for (const SensorTopic* topic : calibrated) cameras.insert(cameraNamespace(topic->name));
    if (cameras.size() < calibrated.size()) {
      throw ConfigError(ambiguity(calibrated, "cam0") + ", and sensors.cam1.topic for a second camera");
    }
    for (std::size_t index = 0; index < calibrated.size(); ++index) {
      chosen_.push_back({{defaultName(CameraSpec(), index), CameraSpec()}, *calibrated[index]});
    }
    return bare;
  }

  /// A driver gives one sensor's depth in several forms. The best is registered to a camera that is used.
  void addDepth(const std::vector<BagSensor>& others) {
    if (has<DepthSpec>() || !has<CameraSpec>()) return;
    std::vector<BagSensor> calibrated;
    for (const BagSensor& other : others) {
      if (fitOf(other.topic, DepthSpec()) != Fit::kGood) continue;
      const auto camera = std::ranges::find_if(chosen_, [&](const BagSensor& each) {
        return each.is<CameraSpec>() && each.topic.frame == other.topic.frame &&
               each.topic.image_size == other.topic.image_size;
      });
      if (camera != chosen_.end()) {
        chosen_.push_back(
            {{other.sensor.name, DepthSpec{.camera = other.topic.info ? "" : camera->sensor.name}}, other.topic});
        return;
      }
      if (other.topic.info) {
        calibrated.push_back(other);
      } else {
        warnings_.push_back(
            fmt::format("{0} has no camera_info, and is not in a camera's frame. To use it, name it with --set "
                        "sensors.depth0.topic={0}",
                        other.topic.name));
      }
    }
    addOnly(calibrated, DepthSpec(), Fit::kGood, false);
  }

  /// Most range sensors look out for obstacles.
  void addRange(const std::vector<BagSensor>& others) {
    addOnly(others, RangeSpec(), Fit::kGood, false);
    const auto first = std::ranges::find_if(others, &BagSensor::is<RangeSpec>);
    if (has<RangeSpec>() || first == others.end() || first->topic.faces_down) return;
    warnings_.push_back(
        fmt::format("no transform shows a Range facing down, so none is used. If one measures the "
                    "height over the ground, name it, as in --set sensors.range0.topic={}",
                    first->topic.name));
  }

  void addWhatIsUnambiguous(const std::vector<BagSensor>& others) {
    // A calibration of cameras says what the user runs with, and the rest of the bag must not stand in the way.
    const bool is_set_up = has<CameraSpec>();
    const Topics bare_cameras = is_set_up ? Topics() : addCameras(others);
    addDepth(others);
    addOnly(others, ImuSpec(), Fit::kGood, !is_set_up);
    addOnly(others, GnssSpec(), Fit::kGood, !is_set_up);
    addOnly(others, BarometerSpec(), Fit::kGood, false);
    addOnly(others, MagnetometerSpec(), Fit::kGood, false);
    if (!has<WheelSpec>()) addOnly(others, OdometrySpec(), Fit::kGood, !has<CameraSpec>());
    if (!bare_cameras.empty()) {
      const std::string cause =
          fmt::format("there is no calibration for {}; give one with --calibration FILE", listOf(bare_cameras));
      if (!hasMotion()) throw ConfigError(cause);
      warnings_.push_back(cause + ", or it is not used");
    }
    // A bare pose is often the ground truth, and a twist a receiver's velocity.
    if (!hasMotion()) addOnly(others, OdometrySpec(), Fit::kSecond, true);
    if (!hasMotion()) addOnly(others, WheelSpec(), Fit::kSecond, true);
    addOnly(others, FlowSpec(), Fit::kGood, false);
    addRange(others);
  }

  const RecordingOptions& options_;
  std::vector<std::string>& warnings_;
  Topics topics_;
  std::vector<BagSensor> chosen_;
  std::vector<std::string> unneeded_;  ///< Sections that have no topic, and need none.
};

}  // namespace

std::vector<BagSensor> chooseTopics(const std::vector<SensorTopic>& topics, const RecordingOptions& options,
                                    std::vector<std::string>& warnings) {
  return TopicChooser(topics, options, warnings).choose();
}

}  // namespace reckon::ros
