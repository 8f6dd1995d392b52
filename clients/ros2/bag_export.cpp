#include "clients/ros2/bag_export.h"

#include <fstream>
#include <map>
#include <set>
#include <sstream>

#include <fmt/core.h>

#include "clients/ros2/pose_messages.h"
#include "daemon/bus/messages.h"
#include "daemon/process/process.h"
#include "drivers/mcap/writer.h"
#include "estimator/core/errors.h"

namespace reckon::ros2 {
namespace {

/// The fields of each message that is written, and of those within them.
const std::map<std::string, std::string> kFields = {
    {kOdometryType,
     "std_msgs/Header header\nstring child_frame_id\ngeometry_msgs/PoseWithCovariance pose\n"
     "geometry_msgs/TwistWithCovariance twist\n"},
    {kTransformsType, "geometry_msgs/TransformStamped[] transforms\n"},
    {kFixType,
     "std_msgs/Header header\nsensor_msgs/NavSatStatus status\nfloat64 latitude\nfloat64 longitude\nfloat64 altitude\n"
     "float64[9] position_covariance\nuint8 position_covariance_type\n"},
    {"sensor_msgs/NavSatStatus", "int8 status\nuint16 service\n"},
    {"std_msgs/Header", "builtin_interfaces/Time stamp\nstring frame_id\n"},
    {"builtin_interfaces/Time", "int32 sec\nuint32 nanosec\n"},
    {"geometry_msgs/PoseWithCovariance", "geometry_msgs/Pose pose\nfloat64[36] covariance\n"},
    {"geometry_msgs/TwistWithCovariance", "geometry_msgs/Twist twist\nfloat64[36] covariance\n"},
    {"geometry_msgs/TransformStamped",
     "std_msgs/Header header\nstring child_frame_id\ngeometry_msgs/Transform transform\n"},
    {"geometry_msgs/Pose", "geometry_msgs/Point position\ngeometry_msgs/Quaternion orientation\n"},
    {"geometry_msgs/Twist", "geometry_msgs/Vector3 linear\ngeometry_msgs/Vector3 angular\n"},
    {"geometry_msgs/Transform", "geometry_msgs/Vector3 translation\ngeometry_msgs/Quaternion rotation\n"},
    {"geometry_msgs/Point", "float64 x\nfloat64 y\nfloat64 z\n"},
    {"geometry_msgs/Vector3", "float64 x\nfloat64 y\nfloat64 z\n"},
    {"geometry_msgs/Quaternion", "float64 x\nfloat64 y\nfloat64 z\nfloat64 w\n"},
};

void addTypesWithin(const std::string& type, std::set<std::string>& types) {
  std::istringstream words(kFields.at(type));
  for (std::string word; words >> word;) {
    word = word.substr(0, word.find('['));
    if (kFields.contains(word) && types.insert(word).second) addTypesWithin(word, types);
  }
}

std::string fullName(std::string type) { return type.insert(type.find('/'), "/msg"); }

mcap::Schema schemaOf(const std::string& type) {
  constexpr std::size_t kRuleLength = 80;
  std::set<std::string> within;
  addTypesWithin(type, within);
  std::string text = kFields.at(type);
  for (const std::string& each : within) {
    text += fmt::format("{}\nMSG: {}\n{}", std::string(kRuleLength, '='), each, kFields.at(each));
  }
  return {fullName(type), "ros2msg", text};
}

/// One MCAP file, and what rosbag2's metadata say of it. A topic appears with its first message.
class BagWriter {
 public:
  explicit BagWriter(std::ostream& out)
      : writer_({"ros2", fmt::format("reckon {}", version())}, [&out](std::string_view bytes) { out << bytes; }) {}

  void add(const Endpoint& topic, TimeNs t_ns, const std::string& message) {
    const auto [entry, is_new] = channels_.try_emplace(topic.topic, Channel{topic.type});
    if (is_new) entry->second.id = writer_.addChannel(entry->first, "cdr", writer_.addSchema(schemaOf(topic.type)));
    writer_.addMessage(entry->second.id, t_ns, message);
    ++entry->second.count;
    if (count_++ == 0) first_ns_ = t_ns;
    last_ns_ = t_ns;
  }

  bool isEmpty() const { return count_ == 0; }

  /// Gives the metadata, in the version of ROS 2 Humble, which later ones read too.
  std::string finish() {
    writer_.finish();
    const std::string span =
        fmt::format("starting_time: {{nanoseconds_since_epoch: {}}}, duration: {{nanoseconds: {}}}, message_count: {}",
                    first_ns_, last_ns_ - first_ns_, count_);
    std::string topics;
    for (const auto& [name, channel] : channels_) {
      topics += fmt::format(
          "    {{topic_metadata: {{name: {:?}, type: {}, serialization_format: cdr, offered_qos_profiles: \"\"}}, "
          "message_count: {}}},\n",
          name, fullName(channel.type), channel.count);
    }
    return fmt::format(
        "rosbag2_bagfile_information: {{\n  version: 5, storage_identifier: mcap, compression_format: \"\", "
        "compression_mode: \"\",\n  {0},\n  relative_file_paths: [{1}],\n  files: [{{path: {1}, {0}}}],\n"
        "  topics_with_message_count: [\n{2}  ]}}\n",
        span, BagExport::kStorageFile, topics);
  }

 private:
  struct Channel {
    std::string type;
    std::uint16_t id = 0;
    std::uint64_t count = 0;
  };

  mcap::Writer writer_;
  std::map<std::string, Channel> channels_;
  std::uint64_t count_ = 0;
  TimeNs first_ns_ = 0;
  TimeNs last_ns_ = 0;
};

}  // namespace

void BagExport::write(const std::filesystem::path& folder, const Ros2Options& options) const {
  std::error_code ignored;
  std::filesystem::create_directories(folder, ignored);
  std::ofstream storage(folder / kStorageFile, std::ios::binary);
  BagWriter bag(storage);
  PoseMessages messages(
      options, [&](const Endpoint& topic, TimeNs t_ns, const std::string& message) { bag.add(topic, t_ns, message); });
  const BaseFrame base = findBaseFrame(options);
  auto global = global_steps_.begin();
  for (const LocalState& state : steps_) {
    messages.add(toMessage(state), base);
    for (; global != global_steps_.end() && global->t_ns <= state.t_ns; ++global) {
      messages.add(toMessage(*global, global->quality));
    }
  }
  std::ofstream metadata(folder / kMetadataFile);
  metadata << bag.finish();
  if (!storage.flush() || !metadata.flush()) throw InputError(fmt::format("{}: cannot be written", folder.string()));
  if (bag.isEmpty())
    throw InputError("there is no pose to export: ROS 2 takes only metres, and stamps from 1970 to 2038");
}

}  // namespace reckon::ros2
