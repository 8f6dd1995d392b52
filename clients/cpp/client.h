#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "proto/endpoints.h"
#include "reckon/v1/control.pb.h"
#include "reckon/v1/event.pb.h"
#include "reckon/v1/global_pose.pb.h"
#include "reckon/v1/measurement.pb.h"
#include "reckon/v1/odometry.pb.h"
#include "reckon/v1/path.pb.h"

namespace reckon {

// Talks to reckond. Everything here carries on after the daemon restarts. One thread at a time uses an object.

/// CURVE keys, each 40 characters of Z85.
struct ClientKeys {
  std::string server_key;  ///< The daemon's public key.
  std::string public_key;  ///< The daemon must list it.
  std::string secret_key;
};

/// Where a daemon's sockets are. To reach one over TCP, assign endpoints such as "tcp://vehicle:5600".
struct DaemonAddress {
  DaemonAddress(const std::filesystem::path& runtime_directory = defaultRuntimeDirectory());

  std::string data;
  std::string control;
  std::string ingest;
  std::optional<ClientKeys> curve;  ///< Used on the TCP endpoints alone.
};

/// No reply came in time. The request may or may not have been carried out.
class DaemonTimeout : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The daemon refused a request, and nothing has changed.
class DaemonRefusal : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Sends one request on a socket of its own, so that a lost reply leaves nothing locked. Throws DaemonTimeout or
/// DaemonRefusal.
v1::Reply ask(const v1::Request& request, std::chrono::milliseconds timeout, const DaemonAddress& address = {});

/// The commands of the control socket. All but `status` and `pose` return what was done, in words. They throw as `ask`
/// does.
class RemoteControl {
 public:
  explicit RemoteControl(DaemonAddress address = {}, std::chrono::milliseconds timeout = std::chrono::seconds(2));

  v1::Status status() const;
  /// The pose of `sensor`, or else of the body, in "odom" or "map": at `t_ns`, or else the newest.
  v1::RequestedPose pose(std::optional<std::int64_t> t_ns = std::nullopt, const std::string& frame = "odom",
                         const std::string& sensor = "") const;
  /// Says where the body is in `map`.
  std::string setPose(const v1::SetPoseRequest& pose) const;
  /// `settings` are KEY=VALUE, with the keys of `sensors.NAME` in a configuration.
  std::string addSensor(const std::string& name, const std::vector<std::string>& settings) const;
  std::string removeSensor(const std::string& name) const;
  std::string disableSensor(const std::string& name) const;
  std::string enableSensor(const std::string& name) const;
  std::string reset() const;
  /// `file` is within the daemon's recording directory, or else this program's; if empty, it is named after the time.
  std::string startRecording(const std::string& file = "") const;
  std::string stopRecording() const;

 private:
  std::string command(const v1::Request& request) const;

  DaemonAddress address_;
  std::chrono::milliseconds timeout_;
};

/// One message of any topic.
struct Publication {
  std::string topic;
  std::string payload;

  /// Fills `message`, which is of the topic's type. Throws std::runtime_error if the payload is not one.
  void parseInto(google::protobuf::MessageLite& message) const;
};

class ClientSocket;

/// Receives topics. A topic matches by prefix: "sensor/" is every sensor's.
class Subscriber {
 public:
  explicit Subscriber(std::string_view topic, const DaemonAddress& address = {});
  ~Subscriber();

  void subscribe(std::string_view topic);
  void unsubscribe(std::string_view topic);

  /// The next message of any topic, if one comes in time.
  std::optional<Publication> receive(std::chrono::milliseconds timeout);
  /// For a subscriber of one topic: fills `message`, which is of that topic's type. False if none came in time.
  bool receive(google::protobuf::MessageLite& message, std::chrono::milliseconds timeout);

 private:
  std::unique_ptr<ClientSocket> socket_;
};

/// Feeds measurements to the daemon. Nothing is queued while no daemon is there, and little while it is behind.
class Ingest {
 public:
  explicit Ingest(const DaemonAddress& address = {});
  /// Waits, for five seconds at most, until what is queued has been sent.
  ~Ingest();

  /// False, and the measurement is not sent, if there was no daemon or no room within `timeout`. The first call also
  /// waits for the connection. `Status` counts what the daemon makes of a measurement.
  bool send(const v1::Measurement& measurement, std::chrono::milliseconds timeout);

 private:
  std::unique_ptr<ClientSocket> socket_;
};

}  // namespace reckon
