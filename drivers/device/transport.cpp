#include "drivers/device/transport.h"

#include <cerrno>
#include <memory>
#include <system_error>

#include <fcntl.h>
#include <fmt/core.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/stat.h>
#include <termios.h>
#include <unistd.h>

#include "estimator/core/errors.h"

namespace reckon {
namespace {

constexpr int kTransportWaitMs = 100;

bool becomesReady(int descriptor, short events) {
  pollfd request{.fd = descriptor, .events = events};
  return poll(&request, 1, kTransportWaitMs) > 0;
}

std::string_view transportRemedy(int error) {
  switch (error) {
    case ENOENT:
      return "Is it plugged in? The names in /dev/serial/by-id stay the same when it is plugged in again";
    case EACCES:
    case EPERM:
      return "Add the daemon's user to the group that owns it, which for a serial port is usually dialout";
    case EBUSY:
    case EADDRINUSE:
      return "Stop the other program that has it, such as gpsd, ModemManager or a ground station";
    case EADDRNOTAVAIL:
      return "udp:// listens on an address of this computer; udpout:// sends to another";
    case ECONNREFUSED:
      return "Is the server running, and on that port?";
    default:
      return "Check its cable, its power and its address";
  }
}

/// Raw 8N1 with no flow control.
bool configureSerialPort(int descriptor, speed_t speed) {
  termios mode{};
  if (tcgetattr(descriptor, &mode) != 0) return false;
  cfmakeraw(&mode);
  mode.c_cflag = (mode.c_cflag | CLOCAL | CREAD) & ~(CSTOPB | CRTSCTS);
  mode.c_iflag &= ~IXOFF;
  return cfsetspeed(&mode, speed) == 0 && tcsetattr(descriptor, TCSANOW, &mode) == 0;
}

/// Small messages leave at once, and a peer that has lost power is noticed in about five seconds.
void configureTcp(int descriptor) {
  const auto set = [&](int level, int option, int value) {
    setsockopt(descriptor, level, option, &value, sizeof(value));
  };
  set(IPPROTO_TCP, TCP_NODELAY, 1);
  set(SOL_SOCKET, SO_KEEPALIVE, 1);
  set(IPPROTO_TCP, TCP_KEEPIDLE, 2);
  set(IPPROTO_TCP, TCP_KEEPINTVL, 1);
  set(IPPROTO_TCP, TCP_USER_TIMEOUT, 5000);
}

/// Gives the error number, or 0.
int connectSocket(int descriptor, const addrinfo& address, const std::stop_token& stop) {
  constexpr int kConnectWaits = 50;
  if (connect(descriptor, address.ai_addr, address.ai_addrlen) == 0) return 0;
  if (errno != EINPROGRESS) return errno;
  for (int waits = 0; waits < kConnectWaits && !stop.stop_requested(); ++waits) {
    if (!becomesReady(descriptor, POLLOUT)) continue;
    int error = 0;
    socklen_t size = sizeof(error);
    return getsockopt(descriptor, SOL_SOCKET, SO_ERROR, &error, &size) == 0 ? error : errno;
  }
  return ETIMEDOUT;
}

}  // namespace

Transport::Transport(const LinkOptions& link, const std::stop_token& stop) : device_(link.device) {
  if (const std::optional<NetworkAddress> address = NetworkAddress::parse(device_)) {
    openSocket(*address, stop);
  } else {
    openPath(link.baud);
  }
}

void Transport::openPath(int baud) {
  struct stat status {};
  if (stat(device_.c_str(), &status) != 0) fail("cannot be opened", errno);
  const bool is_device = S_ISCHR(status.st_mode);
  if (!is_device && !S_ISREG(status.st_mode) && !S_ISFIFO(status.st_mode)) {
    throw InputError(device_ + ": is not a serial port, a pipe or a file. Name a serial port, such as /dev/ttyUSB0");
  }
  descriptor_ =
      FileDescriptor(open(device_.c_str(), (is_device ? O_RDWR : O_RDONLY) | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
  if (!descriptor_.isOpen()) fail("cannot be opened", errno);
  if (isatty(descriptor_.get()) == 0) {
    kind_ = is_device ? Kind::kOtherDevice : Kind::kFileOrPipe;  // The kernel's /dev/gnss0 has no line settings.
    return;
  }
  if (!configureSerialPort(descriptor_.get(), serialSpeed(baud).value_or(B0))) {
    fail(fmt::format("cannot be set to {} baud", baud), errno);
  }
}

void Transport::openSocket(const NetworkAddress& address, const std::stop_token& stop) {
  constexpr std::array<Kind, 3> kKindOfScheme = {Kind::kTcp, Kind::kUdpListen, Kind::kUdpSend};
  kind_ = kKindOfScheme.at(static_cast<std::size_t>(address.scheme));
  const addrinfo hints{.ai_flags = AI_NUMERICSERV, .ai_socktype = kind_ == Kind::kTcp ? SOCK_STREAM : SOCK_DGRAM};
  const char* host = address.host.empty() ? "0.0.0.0" : address.host.c_str();
  addrinfo* found = nullptr;
  if (const int error = getaddrinfo(host, address.port.c_str(), &hints, &found); error != 0) {
    throw InputError(fmt::format("{}: {}. Check the host's name, or give its address", device_, gai_strerror(error)));
  }
  const std::unique_ptr<addrinfo, decltype(&freeaddrinfo)> candidates(found, freeaddrinfo);
  int error = 0;
  for (const addrinfo* candidate = found; candidate != nullptr; candidate = candidate->ai_next) {
    descriptor_ =
        FileDescriptor(socket(candidate->ai_family, candidate->ai_socktype | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    if (descriptor_.get() < 0) {
      error = errno;
    } else if (kind_ == Kind::kUdpListen) {
      error = bind(descriptor_.get(), candidate->ai_addr, candidate->ai_addrlen) == 0 ? 0 : errno;
    } else {
      error = connectSocket(descriptor_.get(), *candidate, stop);
    }
    if (error == 0) break;
  }
  if (error != 0) fail(kind_ == Kind::kUdpListen ? "cannot be listened on" : "cannot be reached", error);
  if (kind_ == Kind::kTcp) configureTcp(descriptor_.get());
}

void Transport::wait() const { becomesReady(is_at_end_ ? -1 : descriptor_.get(), POLLIN); }

std::string_view Transport::read() {
  sockaddr_storage sender{};
  socklen_t sender_size = sizeof(sender);
  const ssize_t size = kind_ == Kind::kUdpListen ? recvfrom(descriptor_.get(), received_.data(), received_.size(), 0,
                                                            reinterpret_cast<sockaddr*>(&sender), &sender_size)
                                                 : ::read(descriptor_.get(), received_.data(), received_.size());
  is_at_end_ = size == 0 && kind_ == Kind::kFileOrPipe;
  if (size < 0) {
    // With UDP, a refusal only says that nobody is listening yet.
    if (errno == EAGAIN || errno == EINTR || (errno == ECONNREFUSED && kind_ == Kind::kUdpSend)) return {};
    fail("has gone away", errno);
  }
  if (size == 0 && (kind_ == Kind::kSerial || kind_ == Kind::kOtherDevice)) fail("has gone away", ENODEV);
  if (size == 0 && kind_ == Kind::kTcp) fail("has gone away", ECONNRESET);
  if (kind_ == Kind::kUdpListen) {
    peer_ = sender;
    peer_size_ = sender_size;
  }
  return {received_.data(), static_cast<std::size_t>(size)};
}

bool Transport::write(std::string_view message) {
  if (!unsent_.empty()) unsent_.erase(0, writeSome(unsent_));
  if (!unsent_.empty()) return false;
  const std::size_t taken = writeSome(message);
  if (taken > 0) unsent_ = message.substr(taken);
  return taken > 0;
}

std::size_t Transport::writeSome(std::string_view bytes) {
  if (kind_ == Kind::kFileOrPipe || kind_ == Kind::kOtherDevice) return 0;
  if (kind_ == Kind::kUdpListen && peer_size_ == 0) return 0;
  const auto* peer = peer_size_ > 0 ? reinterpret_cast<const sockaddr*>(&peer_) : nullptr;
  const ssize_t taken = kind_ == Kind::kSerial
                            ? ::write(descriptor_.get(), bytes.data(), bytes.size())
                            : sendto(descriptor_.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL, peer, peer_size_);
  return std::max<ssize_t>(taken, 0);
}

void Transport::fail(std::string_view what, int error) const {
  throw InputError(
      fmt::format("{}: {}: {}. {}", device_, what, std::generic_category().message(error), transportRemedy(error)));
}

}  // namespace reckon
