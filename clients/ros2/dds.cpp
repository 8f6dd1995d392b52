#include "clients/ros2/dds.h"

#include <array>
#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <memory>
#include <optional>
#include <system_error>

#include <dds/dds.h>
#include <dds/ddsi/ddsi_serdata.h>
#include <fmt/core.h>
#include <netinet/in.h>
#include <sys/socket.h>

#include "clients/ros2/cdr_type.h"
#include "daemon/process/log.h"
#include "drivers/text/settings_reader.h"
#include "estimator/core/errors.h"

namespace reckon::ros2 {
namespace {

// On the wire, the topic /a is rt/a, and the type pkg/T is pkg::msg::dds_::T_.
constexpr std::string_view kTopicPrefix = "rt";
constexpr std::string_view kTypeInfix = "::msg::dds_::";

/// A best-effort image is lost unless the socket can hold all of its fragments. The kernel may grant less.
constexpr std::string_view kLargeBuffer = R"(<SocketReceiveBufferSize max="16MiB"/>)";
/// Without key hashes, Fast DDS does not learn that a subscription has ended, and goes on sending to it.
constexpr std::string_view kKeyHashes = "<GenerateKeyhash>true</GenerateKeyhash>";
/// Without multicast, participants are looked for at the ports that DDS gives them on this host.
constexpr std::string_view kLoopback =
    R"(<General><Interfaces><NetworkInterface address="127.0.0.1" multicast="false"/></Interfaces>)"
    R"(<AllowMulticast>false</AllowMulticast></General>)"
    R"(<Discovery><ParticipantIndex>auto</ParticipantIndex><MaxAutoParticipantIndex>119</MaxAutoParticipantIndex>)"
    R"(<Peers><Peer address="127.0.0.1"/></Peers></Discovery>)";

std::string variable(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

/// The variable is held to the rule of the key.
std::uint32_t domainIdOf(Ros2Options options) {
  if (const std::string text = variable("ROS_DOMAIN_ID"); options.domain_id < 0 && !text.empty()) {
    const Settings id{.kind = Settings::Kind::kScalar, .key = "domain_id", .full_key = "ROS_DOMAIN_ID", .text = text};
    readOptions({.children = {id}}, options);
  }
  return std::max(options.domain_id, 0);
}

bool isLocalOnly(const Ros2Options& options) {
  return options.localhost_only || variable("ROS_LOCALHOST_ONLY") == "1" ||
         variable("ROS_AUTOMATIC_DISCOVERY_RANGE") == "LOCALHOST";
}

/// Cyclone DDS listens on every interface, whichever it is told to use. The process has no UDP sockets but its.
void bindUdpSocketsToLoopback() {
  constexpr std::string_view kDevice = "lo";
  for (const auto& entry : std::filesystem::directory_iterator("/proc/self/fd")) {
    const int descriptor = std::stoi(entry.path().filename());
    int protocol = 0;
    socklen_t size = sizeof protocol;
    if (getsockopt(descriptor, SOL_SOCKET, SO_PROTOCOL, &protocol, &size) != 0 || protocol != IPPROTO_UDP) continue;
    if (setsockopt(descriptor, SOL_SOCKET, SO_BINDTODEVICE, kDevice.data(), kDevice.size()) == 0) continue;
    return log::warning(
        fmt::format("DDS still listens beyond loopback: {}. To stop that takes Linux 5.7, or CAP_NET_RAW",
                    std::generic_category().message(errno)));
  }
}

/// Later parts override earlier ones.
std::string cycloneConfiguration(const Ros2Options& options) {
  return fmt::format("<CycloneDDS><Domain><Internal>{}{}</Internal>{}</Domain></CycloneDDS>,{}", kLargeBuffer,
                     kKeyHashes, isLocalOnly(options) ? kLoopback : "", variable("CYCLONEDDS_URI"));
}

Entity makeTopic(const Participant& participant, const Endpoint& endpoint) {
  std::string type_name = endpoint.type + "_";
  type_name.replace(type_name.find('/'), 1, kTypeInfix);
  ddsi_sertype* type = newCdrType(type_name);
  const std::string name = std::string(kTopicPrefix) + endpoint.topic;
  const dds_entity_t topic =
      dds_create_topic_sertype(participant.handle(), name.c_str(), &type, nullptr, nullptr, nullptr);
  if (topic < 0) ddsi_sertype_free(type);
  return {topic, "the topic " + endpoint.topic};
}

auto policiesOf(const Qos& qos) {
  std::unique_ptr<dds_qos_t, void (*)(dds_qos_t*)> policies(dds_create_qos(), dds_delete_qos);
  dds_qset_reliability(policies.get(), qos.reliable ? DDS_RELIABILITY_RELIABLE : DDS_RELIABILITY_BEST_EFFORT, 0);
  dds_qset_durability(policies.get(), qos.latched ? DDS_DURABILITY_TRANSIENT_LOCAL : DDS_DURABILITY_VOLATILE);
  dds_qset_history(policies.get(), DDS_HISTORY_KEEP_LAST, qos.depth);
  dds_qset_ignorelocal(policies.get(), DDS_IGNORELOCAL_PARTICIPANT);
  return policies;
}

/// Nothing unless it is a topic of ROS 2.
std::optional<Endpoint> endpointOf(const dds_builtintopic_endpoint_t& publisher) {
  const std::string_view topic = publisher.topic_name;
  std::string type = publisher.type_name;
  const std::size_t infix = type.find(kTypeInfix);
  if (!topic.starts_with(kTopicPrefix) || infix == std::string::npos || !type.ends_with('_')) return std::nullopt;
  type.replace(infix, kTypeInfix.size(), "/").pop_back();
  dds_reliability_kind_t reliability = DDS_RELIABILITY_RELIABLE;
  dds_durability_kind_t durability = DDS_DURABILITY_VOLATILE;
  dds_qget_reliability(publisher.qos, &reliability, nullptr);
  dds_qget_durability(publisher.qos, &durability);
  return Endpoint{std::string(topic.substr(kTopicPrefix.size())),
                  type,
                  {reliability == DDS_RELIABILITY_RELIABLE, durability != DDS_DURABILITY_VOLATILE}};
}

}  // namespace

Entity::Entity(std::int32_t handle, std::string_view what) : handle_(handle) {
  if (handle < 0) throw InputError(fmt::format("DDS refuses {}: {}", what, dds_strretcode(handle)));
}

Entity::~Entity() {
  if (handle_ > 0) dds_delete(handle_);
}

Participant::Participant(const Ros2Options& options)
    : domain_id_(domainIdOf(options)),
      domain_(dds_create_domain(domain_id_, cycloneConfiguration(options).c_str()),
              "the domain, for want of a network interface or for a mistake in CYCLONEDDS_URI"),
      participant_(dds_create_participant(domain_id_, nullptr, nullptr), "a participant") {
  if (isLocalOnly(options)) bindUdpSocketsToLoopback();
}

Writer::Writer(const Participant& participant, const Endpoint& endpoint)
    : topic_(makeTopic(participant, endpoint)),
      writer_(dds_create_writer(participant.handle(), topic_.handle(), policiesOf(endpoint.qos).get(), nullptr),
              "a publisher of " + endpoint.topic) {}

void Writer::write(const std::string& message) const { dds_write(writer_.handle(), &message); }

Reader::Reader(const Participant& participant, const Endpoint& endpoint)
    : topic_(makeTopic(participant, endpoint)),
      reader_(dds_create_reader(participant.handle(), topic_.handle(), policiesOf(endpoint.qos).get(), nullptr),
              "a subscription to " + endpoint.topic) {}

void Reader::takeEach(const std::function<void(std::string_view)>& take) const {
  constexpr std::size_t kBatch = 32;
  std::array<ddsi_serdata*, kBatch> samples{};
  std::array<dds_sample_info_t, kBatch> infos;
  const dds_return_t count = dds_takecdr(reader_.handle(), samples.data(), kBatch, infos.data(), DDS_ANY_STATE);
  std::vector<std::unique_ptr<ddsi_serdata, void (*)(ddsi_serdata*)>> owned;
  owned.reserve(kBatch);
  for (dds_return_t index = 0; index < count; ++index) owned.emplace_back(samples[index], ddsi_serdata_unref);
  for (dds_return_t index = 0; index < count; ++index) {
    if (infos[index].valid_data) take(bytesOf(*samples[index]));
  }
}

Listener::Listener(const Participant& participant)
    : waitset_(dds_create_waitset(participant.handle()), "a wait set"),
      publishers_(dds_create_reader(participant.handle(), DDS_BUILTIN_TOPIC_DCPSPUBLICATION, nullptr, nullptr),
                  "to list the publishers") {
  watch(publishers_.handle());
}

void Listener::watch(std::int32_t reader) const {
  dds_waitset_attach(waitset_.handle(), dds_create_readcondition(reader, DDS_ANY_STATE), 0);
}

void Listener::wait(std::chrono::milliseconds timeout) const {
  dds_waitset_wait(waitset_.handle(), nullptr, 0, std::chrono::nanoseconds(timeout).count());
}

std::vector<Endpoint> Listener::takePublishers() const {
  std::vector<Endpoint> found;
  dds_sample_info_t info;
  for (void* loan = nullptr; dds_take(publishers_.handle(), &loan, &info, 1, 1) == 1; loan = nullptr) {
    const auto& publisher = *static_cast<const dds_builtintopic_endpoint_t*>(loan);
    if (auto endpoint = info.valid_data ? endpointOf(publisher) : std::nullopt) found.push_back(std::move(*endpoint));
    dds_return_loan(publishers_.handle(), &loan, 1);
  }
  return found;
}

}  // namespace reckon::ros2
