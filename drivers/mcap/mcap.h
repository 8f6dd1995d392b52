#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

/// The container format of mcap.dev. Nothing here knows what the messages mean.
namespace reckon::mcap {

/// A file begins and ends with it.
constexpr std::string_view kMagic = "\x89MCAP0\r\n";

/// The most that one record may hold, and one chunk once it is decompressed. Larger ones are skipped.
constexpr std::uint64_t kMaxRecordBytes = 256 << 20;

using TextMap = std::map<std::string, std::string>;

struct Header {
  std::string profile;  ///< Such as "ros1" or "ros2"; may be empty.
  std::string library;
};

struct Schema {
  std::string name;      ///< Such as "sensor_msgs/msg/Imu".
  std::string encoding;  ///< Such as "ros2msg".
  std::string data;
};

struct Channel {
  std::uint16_t id = 0;
  std::string topic;
  std::string message_encoding;          ///< Such as "cdr".
  std::shared_ptr<const Schema> schema;  ///< Never null; all empty if the channel has none.
  TextMap metadata;
  std::optional<std::uint64_t> message_count;  ///< In the whole file, where that is known.
};

struct Message {
  const Channel* channel = nullptr;
  std::uint32_t sequence = 0;
  std::uint64_t log_time_ns = 0;
  std::uint64_t publish_time_ns = 0;
  std::string_view data;
};

struct Metadata {
  std::string name;
  TextMap values;
};

}  // namespace reckon::mcap
