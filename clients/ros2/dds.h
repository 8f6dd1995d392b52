#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "daemon/config/ros2_options.h"

/// ROS 2's topics over DDS. Names are ROS's, such as /imu and sensor_msgs/Imu, and messages are CDR.
namespace reckon::ros2 {

struct Qos {
  bool reliable = true;
  bool latched = false;  ///< Transient local: a late subscriber gets the last messages.
  int depth = 1;
};

inline Qos outputQos(const Ros2Options& options) { return {options.output_reliable, false, options.output_depth}; }

struct Endpoint {
  std::string topic;
  std::string type;
  Qos qos;
};

/// Owns one of Cyclone DDS's handles.
class Entity {
 public:
  /// Throws InputError, which names `what`, if `handle` is an error code.
  Entity(std::int32_t handle, std::string_view what);
  ~Entity();
  Entity(Entity&& other) noexcept : handle_(std::exchange(other.handle_, 0)) {}
  Entity& operator=(Entity&&) = delete;

  std::int32_t handle() const { return handle_; }

 private:
  std::int32_t handle_;
};

/// A member of a domain. Any thread may use it, and it must outlive all that is made with it.
class Participant {
 public:
  /// Throws ConfigError or InputError.
  explicit Participant(const Ros2Options& options);

  std::uint32_t domainId() const { return domain_id_; }
  std::int32_t handle() const { return participant_.handle(); }

 private:
  std::uint32_t domain_id_;
  Entity domain_;
  Entity participant_;
};

class Writer {
 public:
  Writer(const Participant& participant, const Endpoint& endpoint);

  /// Never waits for a subscriber.
  void write(const std::string& message) const;

 private:
  Entity topic_;
  Entity writer_;
};

/// Hears nothing from its own participant.
class Reader {
 public:
  Reader(const Participant& participant, const Endpoint& endpoint);

  /// Gives the messages that have come, up to 32. The bytes last as long as the call.
  void takeEach(const std::function<void(std::string_view)>& take) const;
  std::int32_t handle() const { return reader_.handle(); }

 private:
  Entity topic_;
  Entity reader_;
};

/// Tells of the domain's publishers, and lets one thread sleep until there is something to take.
class Listener {
 public:
  explicit Listener(const Participant& participant);

  /// For as long as the reader lasts.
  void watch(const Reader& reader) const { watch(reader.handle()); }
  void wait(std::chrono::milliseconds timeout) const;

  /// Those that have appeared since the last call.
  std::vector<Endpoint> takePublishers() const;

 private:
  void watch(std::int32_t reader) const;

  Entity waitset_;
  Entity publishers_;
};

}  // namespace reckon::ros2
