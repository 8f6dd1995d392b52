#include "drivers/can/can_driver.h"

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <ctime>
#include <system_error>

#include <fmt/core.h>
#include <linux/can.h>
#include <linux/can/raw.h>
#include <net/if.h>
#include <poll.h>
#include <sys/socket.h>

#include "drivers/can/wheel_decoder.h"
#include "drivers/device/host_clock.h"
#include "drivers/device/link_options.h"
#include "drivers/file_descriptor.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

static_assert(kExtendedCanId == CAN_EFF_FLAG && kMaxCanBytes == CANFD_MAX_DLEN);

/// The kernel stamps a frame on the real-time clock, which may be set at any moment; only the frame's age is believed.
TimeNs canArrival(msghdr& header) {
  const TimeNs now_ns = hostNow();
  const cmsghdr* control = CMSG_FIRSTHDR(&header);
  if (control == nullptr || control->cmsg_level != SOL_SOCKET || control->cmsg_type != SCM_TIMESTAMPNS) return now_ns;
  timespec stamp{};
  std::memcpy(&stamp, CMSG_DATA(control), sizeof(stamp));
  timespec real{};
  clock_gettime(CLOCK_REALTIME, &real);
  const TimeNs age_ns = (real.tv_sec - stamp.tv_sec) * kSecondNs + real.tv_nsec - stamp.tv_nsec;
  return age_ns > 0 && age_ns < kSecondNs ? now_ns - age_ns : now_ns;
}

class CanSocket {
 public:
  /// Receives only data frames with one of `ids`.
  CanSocket(const std::string& interface, const std::vector<CanIdFilter>& ids)
      : interface_(interface), descriptor_(socket(PF_CAN, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, CAN_RAW)) {
    if (descriptor_.get() < 0) fail();
    sockaddr_can address{.can_family = AF_CAN, .can_ifindex = static_cast<int>(if_nametoindex(interface.c_str()))};
    if (address.can_ifindex == 0) fail();
    std::vector<can_filter> filters;
    filters.reserve(ids.size());
    for (const auto& [id, mask] : ids) filters.push_back({id, CAN_RTR_FLAG | (mask & (CAN_EFF_FLAG | CAN_EFF_MASK))});
    // It works without any of these: the first saves time, and an old kernel lacks the others.
    const int on = 1;
    setsockopt(descriptor_.get(), SOL_CAN_RAW, CAN_RAW_FILTER, filters.data(), filters.size() * sizeof(can_filter));
    setsockopt(descriptor_.get(), SOL_CAN_RAW, CAN_RAW_FD_FRAMES, &on, sizeof(on));
    setsockopt(descriptor_.get(), SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof(on));
    if (bind(descriptor_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof(address)) != 0) fail();
  }

  /// Waits up to 0.1 s.
  std::optional<CanFrame> receive() {
    pollfd request{.fd = descriptor_.get(), .events = POLLIN};
    if (poll(&request, 1, 100) <= 0) return std::nullopt;
    canfd_frame raw{};
    iovec buffer{&raw, sizeof(raw)};
    alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(timespec))> control{};
    msghdr header{.msg_iov = &buffer, .msg_iovlen = 1, .msg_control = control.data(), .msg_controllen = control.size()};
    const ssize_t size = recvmsg(descriptor_.get(), &header, 0);
    if (size < 0 && errno != EAGAIN && errno != EINTR) fail();
    if (size != CAN_MTU && size != CANFD_MTU) return std::nullopt;
    const std::size_t length = std::min<std::size_t>(raw.len, size - offsetof(canfd_frame, data));
    return CanFrame{canArrival(header), raw.can_id, {reinterpret_cast<const char*>(raw.data), length}};
  }

 private:
  std::string remedy(int error) const {
    if (error == ENODEV) return "Is the adapter plugged in? `ip link show type can` lists the interfaces";
    if (error == ENETDOWN) return fmt::format("Bring it up: ip link set {} up type can bitrate 500000", interface_);
    return "Load the kernel's can_raw module, and let the service use the address family AF_CAN";
  }

  [[noreturn]] void fail() const {
    const int error = errno;
    throw InputError(
        fmt::format("{}: cannot be read: {}. {}", interface_, std::generic_category().message(error), remedy(error)));
  }

  std::string interface_;
  FileDescriptor descriptor_;
};

std::string readCanInterface(SettingsReader& reader) {
  std::string interface;
  reader.text("device", interface, "The CAN interface.");
  const Settings& section = reader.currentSection();
  if (interface.empty()) section.fail(section.full_key + ".device is missing; it is a CAN interface, such as can0");
  if (interface.size() >= IFNAMSIZ || interface.find('/') != std::string::npos) {
    section.find("device")->refuse(
        "it must be a network interface, such as can0. slcand makes one of a serial adapter");
  }
  return interface;
}

class CanDevice final : public Device {
 public:
  explicit CanDevice(const std::vector<AttachedSensor>& sensors) {
    for (const AttachedSensor& attached : sensors) {
      SettingsReader reader(attached.keys);
      interface_ = readCanInterface(reader);
      const WheelSignals signals = readWheelSignals(reader);
      if (signals.is_guessed) notices_.push_back(attached.sensor.name + ": " + signals.guessNotice());
      const WheelDecoder& decoder =
          decoders_.emplace_back(attached.id, std::get<WheelSpec>(attached.sensor.spec), signals);
      std::ranges::copy(decoder.ids(), std::back_inserter(ids_));
    }
  }

  void run(Feed& feed, const std::stop_token& stop) override {
    for (std::string& notice : std::exchange(notices_, {})) feed.event({.message = std::move(notice)});
    CanSocket bus(interface_, ids_);
    while (!stop.stop_requested()) {
      const std::optional<CanFrame> frame = bus.receive();
      if (!frame) continue;
      for (WheelDecoder& decoder : decoders_) decoder.add(*frame, feed);
    }
  }

 private:
  std::string interface_;
  std::vector<WheelDecoder> decoders_;
  std::vector<CanIdFilter> ids_;
  std::vector<std::string> notices_;
};

std::string readCanKeys(SettingsReader& reader, const Sensor& sensor) {
  if (sensor.type() != WheelSpec::kType) refuseSensorType(reader.currentSection(), sensor.type(), WheelSpec::kType);
  std::string interface = readCanInterface(reader);
  readWheelSignals(reader);
  return interface;
}

std::unique_ptr<Device> makeCanDevice(const std::vector<AttachedSensor>& sensors) {
  return std::make_unique<CanDevice>(sensors);
}

}  // namespace

Driver canDriver() { return {"can", readCanKeys, makeCanDevice}; }

}  // namespace reckon
