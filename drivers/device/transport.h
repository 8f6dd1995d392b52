#pragma once

#include <array>
#include <stop_token>
#include <string>
#include <string_view>

#include <sys/socket.h>

#include "drivers/device/link_options.h"
#include "drivers/file_descriptor.h"

namespace reckon {

/// An open serial port, TCP connection, UDP socket, pipe or file. A file is followed as it grows. Of all that has a
/// path, only a terminal is ever written to, since a client of the control socket may name any.
/// Failures are InputErrors that name the device, the cause and the remedy.
class Transport {
 public:
  /// `link.baud` is not 0. Gives up on a connection when a stop is requested.
  Transport(const LinkOptions& link, const std::stop_token& stop);

  /// Waits up to 0.1 s for something to read. Another thread may write meanwhile; all other calls go one at a time.
  void wait() const;

  /// What has arrived, which lasts until the next call. It never waits, and throws if the device has gone.
  std::string_view read();

  /// Sends all of `message` or, if the line is busy, none. It never waits, and leaves failures for `read` to find.
  /// A UDP socket that listens sends to whoever it last heard.
  bool write(std::string_view message);

 private:
  enum class Kind { kSerial, kOtherDevice, kFileOrPipe, kTcp, kUdpListen, kUdpSend };

  void openPath(int baud);
  void openSocket(const NetworkAddress& address, const std::stop_token& stop);
  /// How many bytes were taken.
  std::size_t writeSome(std::string_view bytes);
  [[noreturn]] void fail(std::string_view what, int error) const;

  std::string device_;
  Kind kind_ = Kind::kSerial;
  FileDescriptor descriptor_;
  std::array<char, 65536> received_ = {};  ///< Holds any datagram.
  bool is_at_end_ = false;
  std::string unsent_;
  sockaddr_storage peer_ = {};
  socklen_t peer_size_ = 0;
};

}  // namespace reckon
