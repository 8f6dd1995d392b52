// A participant on Fast DDS, ROS 2's default middleware, that tests/support/ros2_peer.py drives. It uses loopback
// alone, with no multicast. Its argument is the domain, and names are those on the wire.
//
//   in:  advertise TOPIC TYPE RELIABLE LATCHED | subscribe TOPIC TYPE RELIABLE LATCHED | publish TOPIC SIZE, then bytes
//   out: matched TOPIC COUNT 0 | message TOPIC MONOTONIC_NS SIZE, then bytes
#include <chrono>
#include <iostream>
#include <map>
#include <mutex>
#include <string>

#include <fastdds/dds/domain/DomainParticipant.hpp>
#include <fastdds/dds/domain/DomainParticipantFactory.hpp>
#include <fastdds/dds/domain/DomainParticipantListener.hpp>
#include <fastdds/dds/publisher/DataWriter.hpp>
#include <fastdds/dds/publisher/Publisher.hpp>
#include <fastdds/dds/subscriber/DataReader.hpp>
#include <fastdds/dds/subscriber/SampleInfo.hpp>
#include <fastdds/dds/subscriber/Subscriber.hpp>
#include <fastdds/rtps/transport/UDPv4TransportDescriptor.h>
#include <fastrtps/utils/IPLocator.h>

namespace {

namespace fast = eprosima::fastdds::dds;
namespace rtps = eprosima::fastrtps::rtps;

constexpr const char* kLoopback = "127.0.0.1";
constexpr int kDepth = 1000;

/// Its samples are std::strings of CDR.
class RawType final : public fast::TopicDataType {
 public:
  explicit RawType(const std::string& name) {
    setName(name.c_str());
    m_typeSize = 4;
    m_isGetKeyDefined = false;
    auto_fill_type_object(false);
    auto_fill_type_information(false);
  }

  bool serialize(void* data, rtps::SerializedPayload_t* payload) override {
    const auto& bytes = *static_cast<std::string*>(data);
    payload->encapsulation = CDR_LE;
    payload->length = bytes.copy(reinterpret_cast<char*>(payload->data), payload->max_size);
    return payload->length == bytes.size();
  }
  bool deserialize(rtps::SerializedPayload_t* payload, void* data) override {
    static_cast<std::string*>(data)->assign(reinterpret_cast<char*>(payload->data), payload->length);
    return true;
  }
  std::function<std::uint32_t()> getSerializedSizeProvider(void* data) override {
    return [data] { return static_cast<std::uint32_t>(static_cast<std::string*>(data)->size()); };
  }
  void* createData() override { return new std::string; }
  void deleteData(void* data) override { delete static_cast<std::string*>(data); }
  bool getKey(void* /*data*/, rtps::InstanceHandle_t* /*handle*/, bool /*md5*/) override { return false; }
};

class Printer final : public fast::DomainParticipantListener {
 public:
  void on_publication_matched(fast::DataWriter* writer, const fast::PublicationMatchedStatus& status) override {
    print("matched", writer->get_topic()->get_name(), status.current_count);
  }
  void on_subscription_matched(fast::DataReader* reader, const fast::SubscriptionMatchedStatus& status) override {
    print("matched", reader->get_topicdescription()->get_name(), status.current_count);
  }
  void on_data_available(fast::DataReader* reader) override {
    std::string bytes;
    for (fast::SampleInfo info; reader->take_next_sample(&bytes, &info) == ReturnCode_t::RETCODE_OK;) {
      const std::chrono::nanoseconds now = std::chrono::steady_clock::now().time_since_epoch();
      if (info.valid_data) print("message", reader->get_topicdescription()->get_name(), now.count(), bytes);
    }
  }

 private:
  using ReturnCode_t = eprosima::fastrtps::types::ReturnCode_t;

  void print(const char* verb, const std::string& topic, std::int64_t number, const std::string& bytes = "") {
    const std::lock_guard lock(mutex_);
    std::cout << verb << ' ' << topic << ' ' << number << ' ' << bytes.size() << '\n' << bytes << std::flush;
  }

  std::mutex mutex_;
};

fast::DomainParticipantQos onLoopback() {
  constexpr std::uint32_t kBufferBytes = 4 << 20;
  const auto udp = std::make_shared<eprosima::fastdds::rtps::UDPv4TransportDescriptor>();
  udp->interfaceWhiteList = {kLoopback};
  udp->sendBufferSize = kBufferBytes;
  rtps::Locator_t here;
  rtps::IPLocator::setIPv4(here, kLoopback);
  fast::DomainParticipantQos qos;
  qos.transport().use_builtin_transports = false;
  qos.transport().user_transports = {udp};
  qos.wire_protocol().builtin.metatrafficUnicastLocatorList.push_back(here);  // With this, none is multicast.
  qos.wire_protocol().builtin.initialPeersList.push_back(here);
  return qos;
}

template <typename Qos>
Qos policies(bool reliable, bool latched) {
  Qos qos;
  qos.reliability().kind = reliable ? fast::RELIABLE_RELIABILITY_QOS : fast::BEST_EFFORT_RELIABILITY_QOS;
  qos.durability().kind = latched ? fast::TRANSIENT_LOCAL_DURABILITY_QOS : fast::VOLATILE_DURABILITY_QOS;
  qos.history().depth = kDepth;
  qos.resource_limits().max_samples_per_instance = kDepth;
  qos.endpoint().history_memory_policy = rtps::PREALLOCATED_WITH_REALLOC_MEMORY_MODE;
  qos.data_sharing().off();
  return qos;
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  std::ios::sync_with_stdio(false);
  std::cin.tie(nullptr);
  Printer printer;
  auto* factory = fast::DomainParticipantFactory::get_instance();
  const fast::StatusMask heard = fast::StatusMask::all() >> fast::StatusMask::data_on_readers();
  fast::DomainParticipant* participant = factory->create_participant(std::stoi(argv[1]), onLoopback(), &printer, heard);
  if (participant == nullptr) return 1;
  fast::Publisher* publisher = participant->create_publisher(fast::PUBLISHER_QOS_DEFAULT);
  fast::Subscriber* subscriber = participant->create_subscriber(fast::SUBSCRIBER_QOS_DEFAULT);
  std::map<std::string, fast::DataWriter*> writers;
  for (std::string verb, name; std::cin >> verb >> name;) {
    if (std::size_t size = 0; verb == "publish" && std::cin >> size) {
      std::string bytes(size, '\0');
      std::cin.ignore().read(bytes.data(), static_cast<std::streamsize>(size));
      writers.at(name)->write(&bytes);
      continue;
    }
    std::string type;
    bool reliable = false;
    bool latched = false;
    std::cin >> type >> reliable >> latched;
    if (participant->find_type(type).empty()) participant->register_type(fast::TypeSupport(new RawType(type)));
    fast::Topic* topic = participant->create_topic(name, type, fast::TOPIC_QOS_DEFAULT);
    if (verb == "advertise") {
      writers[name] = publisher->create_datawriter(topic, policies<fast::DataWriterQos>(reliable, latched));
    } else {
      subscriber->create_datareader(topic, policies<fast::DataReaderQos>(reliable, latched));
    }
  }
  participant->delete_contained_entities();
  factory->delete_participant(participant);
}
