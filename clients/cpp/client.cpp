#include "clients/cpp/client.h"

#include <cerrno>
#include <utility>

#include <unistd.h>

#include "clients/cpp/client_socket.h"

namespace reckon {
namespace {

void parse(const std::string& bytes, google::protobuf::MessageLite& message) {
  if (!message.ParseFromString(bytes)) {
    throw std::runtime_error("the daemon sent something that is not a " + message.GetTypeName());
  }
}

std::string adviceOnSilence(const std::string& endpoint) {
  constexpr std::string_view kIpc = "ipc://";
  if (!endpoint.starts_with(kIpc)) return "Is reckond listening there, and does it allow this client's key?";
  if (access(endpoint.substr(kIpc.size()).c_str(), W_OK) != 0 && errno == EACCES) {
    return "This user may not open that socket; the service admits members of the group reckon.";
  }
  return "Is reckond running, and with the same RECKON_RUNTIME_DIR?";
}

}  // namespace

DaemonAddress::DaemonAddress(const std::filesystem::path& runtime_directory)
    : data(dataEndpoint(runtime_directory)),
      control(controlEndpoint(runtime_directory)),
      ingest(ingestEndpoint(runtime_directory)) {}

v1::Reply ask(const v1::Request& request, std::chrono::milliseconds timeout, const DaemonAddress& address) {
  ClientSocket socket(zmq::socket_type::req, address.control, address.curve);
  std::vector<std::string> frames;
  if (socket.send(request.SerializeAsString(), timeout)) frames = socket.receive(timeout);
  if (frames.empty()) {
    throw DaemonTimeout("no daemon answers at " + address.control + ". " + adviceOnSilence(address.control));
  }
  v1::Reply reply;
  parse(frames.back(), reply);
  if (reply.has_error()) throw DaemonRefusal(reply.error().message());
  return reply;
}

RemoteControl::RemoteControl(DaemonAddress address, std::chrono::milliseconds timeout)
    : address_(std::move(address)), timeout_(timeout) {}

std::string RemoteControl::command(const v1::Request& request) const {
  return ask(request, timeout_, address_).done().message();
}

v1::Status RemoteControl::status() const {
  v1::Request request;
  request.mutable_status();
  return ask(request, timeout_, address_).status();
}

v1::RequestedPose RemoteControl::pose(std::optional<std::int64_t> t_ns, const std::string& frame,
                                      const std::string& sensor) const {
  v1::Request request;
  if (t_ns) request.mutable_pose()->set_t_ns(*t_ns);
  request.mutable_pose()->set_frame(frame);
  request.mutable_pose()->set_sensor(sensor);
  return ask(request, timeout_, address_).pose();
}

std::string RemoteControl::setPose(const v1::SetPoseRequest& pose) const {
  v1::Request request;
  *request.mutable_set_pose() = pose;
  return command(request);
}

std::string RemoteControl::addSensor(const std::string& name, const std::vector<std::string>& settings) const {
  v1::Request request;
  request.mutable_add_sensor()->set_name(name);
  for (const std::string& setting : settings) request.mutable_add_sensor()->add_settings(setting);
  return command(request);
}

std::string RemoteControl::removeSensor(const std::string& name) const {
  v1::Request request;
  request.mutable_remove_sensor()->set_name(name);
  return command(request);
}

std::string RemoteControl::disableSensor(const std::string& name) const {
  v1::Request request;
  request.mutable_disable_sensor()->set_name(name);
  return command(request);
}

std::string RemoteControl::enableSensor(const std::string& name) const {
  v1::Request request;
  request.mutable_enable_sensor()->set_name(name);
  return command(request);
}

std::string RemoteControl::reset() const {
  v1::Request request;
  request.mutable_reset();
  return command(request);
}

std::string RemoteControl::startRecording(const std::string& file) const {
  v1::Request request;
  request.mutable_start_recording()->set_file(file);
  request.mutable_start_recording()->set_working_directory(std::filesystem::current_path());
  return command(request);
}

std::string RemoteControl::stopRecording() const {
  v1::Request request;
  request.mutable_stop_recording();
  return command(request);
}

void Publication::parseInto(google::protobuf::MessageLite& message) const { parse(payload, message); }

Subscriber::Subscriber(std::string_view topic, const DaemonAddress& address)
    : socket_(std::make_unique<ClientSocket>(zmq::socket_type::sub, address.data, address.curve)) {
  subscribe(topic);
}

Subscriber::~Subscriber() = default;

void Subscriber::subscribe(std::string_view topic) { socket_->handle().set(zmq::sockopt::subscribe, topic); }

void Subscriber::unsubscribe(std::string_view topic) { socket_->handle().set(zmq::sockopt::unsubscribe, topic); }

std::optional<Publication> Subscriber::receive(std::chrono::milliseconds timeout) {
  std::vector<std::string> frames = socket_->receive(timeout);
  if (frames.empty()) return std::nullopt;
  if (frames.size() != 2) throw std::runtime_error("the daemon sent something that is not a topic and a message");
  return Publication{std::move(frames[0]), std::move(frames[1])};
}

bool Subscriber::receive(google::protobuf::MessageLite& message, std::chrono::milliseconds timeout) {
  const std::optional<Publication> publication = receive(timeout);
  if (publication) publication->parseInto(message);
  return publication.has_value();
}

Ingest::Ingest(const DaemonAddress& address)
    : socket_(std::make_unique<ClientSocket>(zmq::socket_type::push, address.ingest, address.curve)) {}

Ingest::~Ingest() = default;

bool Ingest::send(const v1::Measurement& measurement, std::chrono::milliseconds timeout) {
  return socket_->send(measurement.SerializeAsString(), timeout);
}

}  // namespace reckon
