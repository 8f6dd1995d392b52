#include "drivers/ros/survey.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <map>

#include "drivers/ros/pose_watch.h"

namespace reckon::ros {
namespace {

constexpr TimeNs kSurveyedNs = 3 * kSecondNs;
constexpr std::size_t kMaxStamps = 1000;

/// What has been seen of one topic.
struct Sightings {
  SensorTopic topic;
  std::uint64_t count = 0;
  TimeNs first_log_ns = 0;
  std::vector<TimeNs> times_ns;
  std::vector<TimeNs> delays_ns;
  bool is_past_start = false;  ///< From then on, only `pose` is added to.
  PoseWatch pose;
};

std::optional<TimeNs> median(std::vector<TimeNs> values) {
  if (values.empty()) return std::nullopt;
  std::ranges::sort(values);
  return values[values.size() / 2];
}

/// Over several steps at a time, since many drivers stamp their samples in bursts.
double measuredRateHz(const std::vector<TimeNs>& times_ns) {
  constexpr double kRoundedFromHz = 9.5;
  const std::size_t steps = std::max<std::size_t>(1, times_ns.size() / 8);
  std::vector<TimeNs> spans_ns;
  for (std::size_t i = steps; i < times_ns.size(); ++i) spans_ns.push_back(times_ns[i] - times_ns[i - steps]);
  const TimeNs span_ns = median(spans_ns).value_or(0);
  constexpr TimeNs kShortestStepNs = 10'000;
  if (span_ns < kShortestStepNs * static_cast<TimeNs>(steps)) return 0;
  const double rate_hz = static_cast<double>(steps) / toSeconds(span_ns);
  return rate_hz < kRoundedFromHz ? rate_hz : std::round(rate_hz);
}

std::string printable(std::string name) {
  std::ranges::replace_if(
      name, [](char c) { return c < ' ' || c > '~'; }, '?');
  return name;
}

bool isStaticTransforms(const SensorTopic& topic) {
  return topic.layout.kind == Kind::kTransforms && topic.name.ends_with("tf_static");
}

/// By the last two parts of its name, so that the infrared images of a /depth_camera/ir/image are not meant.
bool isNamedAsDepth(std::string_view topic) {
  const std::string space = cameraNamespace(topic);
  const std::string_view own = topic.substr(space.size() < 2 ? 0 : space.rfind('/', space.size() - 2) + 1);
  return own.find("depth") != std::string_view::npos || own.find("Depth") != std::string_view::npos;
}

void observeImage(const Message& message, SensorTopic& topic) {
  const auto size_as = [&](const SensorSpec& spec) {
    const Reading reading = decodeReading(topic.layout, message.data, spec);
    return pixelsIn(reading)->size();
  };
  try {
    if (isNamedAsDepth(topic.name)) topic.image_size = size_as(DepthSpec());
  } catch (const BadMessage&) {  // NOLINT(bugprone-empty-catch): it may be depth that is coloured for viewing.
  }
  topic.is_depth = !topic.image_size.empty();
  if (!topic.is_depth) topic.image_size = size_as(CameraSpec());
}

void observe(const Message& message, Sightings& seen, FrameTree& frames) {
  constexpr std::uint64_t kImagesTried = 5;
  SensorTopic& topic = seen.topic;
  const Kind kind = topic.layout.kind;
  if (kind == Kind::kTransforms) {
    for (const Transform& transform : decodeTransforms(topic.layout, message.data)) {
      isStaticTransforms(topic) ? frames.addStatic(transform) : frames.addSighting(transform);
    }
    return;
  }
  const Header header = decodeHeader(topic.layout, message.data);
  if (topic.frame.empty()) topic.frame = header.frame;
  const TimeNs t_ns = header.stamp_ns != 0 ? header.stamp_ns : message.log_ns;
  if (!seen.is_past_start && seen.times_ns.size() < kMaxStamps) {
    seen.times_ns.push_back(t_ns);
    if (header.stamp_ns != 0) seen.delays_ns.push_back(message.log_ns - header.stamp_ns);
  }
  if (kind == Kind::kOdometry) {
    seen.pose.add(t_ns, std::get<OdometrySample>(decodeReading(topic.layout, message.data, OdometrySpec())));
  }
  if (kind == Kind::kImu) {
    const ImuSample imu = decodeImuVectors(topic.layout, message.data);
    if (!imu.gyro.isZero(0)) topic.imu_parts |= SensorTopic::kGyro;
    if (!imu.accel.isZero(0)) topic.imu_parts |= SensorTopic::kAccel;
  }
  if (kind == Kind::kCameraInfo && !topic.info) {
    if (CameraInfo info = decodeCameraInfo(topic.layout, message.data); info.isCalibrated()) topic.info = info;
  }
  const bool is_image = kind == Kind::kImage || kind == Kind::kCompressedImage;
  if (is_image && topic.image_size.empty() && seen.count <= kImagesTried) observeImage(message, topic);
}

bool isPastStart(const Sightings& seen, TimeNs log_ns) {
  return seen.count > 0 && !isStaticTransforms(seen.topic) && log_ns - seen.first_log_ns > kSurveyedNs;
}

bool hasSeenEnough(const Sightings& seen, const Topic& topic) {
  if (seen.count == topic.message_count) return true;
  return seen.is_past_start && (seen.topic.layout.kind != Kind::kOdometry || seen.pose.hasMoved());
}

bool facesDown(const std::string& frame, const FrameTree& frames) {
  constexpr double kLeastDescent = 0.866;  // Within 30° of the vertical.
  return std::ranges::any_of(kBodyFrames, [&](const char* body) {
    const std::optional<Pose> T_body_frame = frames.between(body, frame);
    return T_body_frame && (T_body_frame->rotation * Vector3::UnitX()).z() < -kLeastDescent;
  });
}

struct FirstWarning final : Reporter {
  void event(const Event& event) override {
    if (message.empty()) message = event.message;
  }

  std::string message;
};

std::map<std::size_t, Sightings> watchTopics(Bag& bag, FrameTree& frames, Reporter& reporter) {
  std::map<std::size_t, Sightings> all;
  TopicChoice wanted(bag.topics().size());
  for (std::size_t id = 0; id < wanted.size(); ++id) {
    const Topic& topic = bag.topics()[id];
    const std::optional<Layout> layout = layoutOf(topic);
    wanted[id] = layout && topic.message_count != 0;
    if (wanted[id]) all[id].topic = {id, printable(topic.name), topic.type, *layout};
  }
  bag.start(wanted);
  for (std::size_t open = all.size(); open > 0;) {
    const std::optional<Message> message = bag.next(reporter);
    if (!message) break;
    Sightings& seen = all[message->topic];
    if (seen.count++ == 0) seen.first_log_ns = message->log_ns;
    try {
      observe(*message, seen, frames);
    } catch (const BadMessage&) {  // NOLINT(bugprone-empty-catch): it is reported when its turn comes.
    }
    for (auto& [id, other] : all) {
      other.is_past_start |= isPastStart(other, message->log_ns);
      if (!wanted[id] || !hasSeenEnough(other, bag.topics()[id])) continue;
      wanted[id] = false;
      bag.drop(id);
      --open;
    }
  }
  return all;
}

std::optional<CameraInfo> infoFor(const SensorTopic& images, const std::map<std::size_t, Sightings>& all) {
  const std::string space = cameraNamespace(images.name);
  const bool is_rectified = images.name.find("rect", space.size()) != std::string::npos;
  for (const auto& [id, seen] : all) {
    if (!seen.topic.info || (seen.topic.name != space + "camera_info" && seen.topic.name != space + "info/camera_info"))
      continue;
    return is_rectified || seen.topic.info->K[0] == 0 ? seen.topic.info->rectified() : *seen.topic.info;
  }
  return std::nullopt;
}

}  // namespace

Survey survey(Bag& bag) {
  Survey found;
  FirstWarning warning;
  const std::map<std::size_t, Sightings> all = watchTopics(bag, found.frames, warning);
  found.damage = warning.message;
  for (const auto& [id, seen] : all) {
    if (seen.count == 0 || specsFor(seen.topic.layout.kind).empty()) continue;
    SensorTopic& topic = found.topics.emplace_back(seen.topic);
    topic.rate_hz = measuredRateHz(seen.times_ns);
    topic.delay_ns = median(seen.delays_ns);
    topic.faces_down = facesDown(topic.frame, found.frames);
    topic.pose_fault = seen.pose.fault();
    if (!topic.image_size.empty()) topic.info = infoFor(topic, all);
  }
  std::ranges::stable_sort(found.topics,
                           [](const auto& a, const auto& b) { return strverscmp(a.name.c_str(), b.name.c_str()) < 0; });
  return found;
}

std::string cameraNamespace(std::string_view image_topic) {
  // The RealSense SDK records STREAM/image/data and STREAM/info/camera_info.
  for (const std::string_view ending : {"/compressed", "/compressedDepth", "/image/data"}) {
    if (image_topic.ends_with(ending)) image_topic = image_topic.substr(0, image_topic.rfind('/'));
  }
  return std::string(image_topic.substr(0, image_topic.rfind('/') + 1));
}

}  // namespace reckon::ros
