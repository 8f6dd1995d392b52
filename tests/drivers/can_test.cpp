#include <cerrno>
#include <cmath>
#include <cstdio>
#include <cstring>
#include <map>
#include <sstream>

#include <gmock/gmock.h>
#include <linux/can.h>
#include <linux/can/raw.h>
#include <sys/socket.h>

#include "drivers/can/can_driver.h"
#include "drivers/can/dbc.h"
#include "drivers/device/host_clock.h"
#include "drivers/file_descriptor.h"
#include "estimator/core/errors.h"
#include "tests/drivers/driver_report.h"
#include "tests/support/shared_data.h"
#include "tests/support/temporary_directory.h"

namespace reckon {

/// The kernel's side of a CAN socket, of which a pair of local sockets carries the frames.
struct CanKernel {
  static constexpr unsigned kIndexOfCan0 = 7;

  int socket_error = 0;
  int bind_error = 0;
  std::vector<std::string> frames;  ///< Sent once the socket is bound.
  std::vector<can_filter> filters;
  bool takes_fd_frames = false;
  FileDescriptor bus{-1};
};

CanKernel can_kernel;

int failWith(int error) {
  errno = error;
  return -1;
}

// The linker puts these in the place of the system's own.
int canSocket(int domain, int type, int protocol) asm("__wrap_socket");
int canBind(int descriptor, const sockaddr_can* address, socklen_t size) asm("__wrap_bind");
int canOption(int descriptor, int level, int name, const void* value, socklen_t size) asm("__wrap_setsockopt");
int systemOption(int descriptor, int level, int name, const void* value, socklen_t size) asm("__real_setsockopt");
unsigned canIndex(const char* name) asm("__wrap_if_nametoindex");

int canSocket(int domain, int type, int protocol) {
  EXPECT_EQ(std::tuple(domain, type & ~(SOCK_NONBLOCK | SOCK_CLOEXEC), protocol),
            std::tuple(PF_CAN, SOCK_RAW, CAN_RAW));
  if (can_kernel.socket_error != 0) return failWith(can_kernel.socket_error);
  std::array<int, 2> ends{};
  EXPECT_EQ(socketpair(AF_UNIX, SOCK_SEQPACKET, 0, ends.data()), 0);
  can_kernel.bus = FileDescriptor(ends[1]);
  return ends[0];
}

int canBind(int /*descriptor*/, const sockaddr_can* address, socklen_t size) {
  EXPECT_EQ(size, sizeof(sockaddr_can));
  EXPECT_EQ(address->can_family, AF_CAN);
  EXPECT_EQ(address->can_ifindex, static_cast<int>(CanKernel::kIndexOfCan0));
  if (can_kernel.bind_error != 0) return failWith(can_kernel.bind_error);
  for (const std::string& frame : can_kernel.frames) send(can_kernel.bus.get(), frame.data(), frame.size(), 0);
  return 0;
}

int canOption(int descriptor, int level, int name, const void* value, socklen_t size) {
  if (level != SOL_CAN_RAW) return systemOption(descriptor, level, name, value, size);
  const auto* filters = static_cast<const can_filter*>(value);
  const std::size_t count = size / sizeof(can_filter);
  if (name == CAN_RAW_FILTER) can_kernel.filters.assign(filters, filters + count);
  if (name == CAN_RAW_FD_FRAMES) can_kernel.takes_fd_frames = true;
  return 0;
}

unsigned canIndex(const char* name) {
  errno = ENODEV;
  return std::string_view(name) == "can0" ? CanKernel::kIndexOfCan0 : 0;
}

namespace {

using testing::AllOf;
using testing::HasSubstr;

std::string outputOfCommand(const std::string& command) {
  FILE* pipe = popen(command.c_str(), "r");
  std::string output;
  for (int byte = 0; (byte = std::fgetc(pipe)) != EOF;) output += static_cast<char>(byte);
  EXPECT_EQ(pclose(pipe), 0) << command;
  return output;
}

/// Compares one line of canmatrix_oracle.py, and gives the number of values in it.
std::size_t compareWithCanmatrix(const Dbc& dbc, const std::string& line) {
  std::istringstream words(line);
  std::string name;
  std::uint32_t id = 0;
  std::string hex;
  words >> name >> id >> hex;
  std::string data;
  for (std::size_t at = 1; at < hex.size(); at += 2) data += static_cast<char>(std::stoi(hex.substr(at, 2), {}, 16));
  std::map<std::string, double> expected;
  for (std::string signal, value; words >> signal >> value;) expected[signal] = std::strtod(value.c_str(), nullptr);

  const auto message = std::ranges::find(dbc.messages, id, &DbcMessage::id);
  if (message == dbc.messages.end()) throw std::runtime_error("no message for " + line);
  EXPECT_EQ(message->name, name);
  std::size_t found = 0;
  for (const DbcSignal& signal : message->signals) {
    const std::optional<double> value = message->decode(signal, data);
    EXPECT_EQ(value.has_value(), expected.contains(signal.name)) << signal.name << " in " << line;
    if (!value || !expected.contains(signal.name)) continue;
    const double wanted = expected[signal.name];
    const double tolerance = 1e-12 * (std::abs(wanted) + std::abs(signal.offset));
    EXPECT_TRUE(std::abs(*value - wanted) <= tolerance || (std::isnan(*value) && std::isnan(wanted)))
        << signal.name << " is " << *value << " in " << line;
    ++found;
  }
  EXPECT_EQ(found, expected.size()) << line;
  return found;
}

TEST(Dbc, AgreesWithCanmatrixOnEveryFile) {
  REQUIRE_SHARED_DATA();
  std::size_t files = 0;
  std::size_t values = 0;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(sharedFolder() / "formats/can")) {
    if (entry.path().extension() != ".dbc") continue;
    SCOPED_TRACE(entry.path());
    const Dbc dbc = loadDbc(entry.path());
    std::istringstream lines(outputOfCommand("/usr/bin/python3 '" RECKON_ROOT "/tests/drivers/canmatrix_oracle.py' '" +
                                             entry.path().string() + "' 2>/dev/null"));
    for (std::string line; std::getline(lines, line) && !HasFailure();) values += compareWithCanmatrix(dbc, line);
    ++files;
  }
  EXPECT_EQ(files, 10U);
  EXPECT_GT(values, 30000U);
}

class SocketCan : public testing::Test, protected Feed {
 protected:
  SocketCan() { can_kernel = {}; }

  /// Runs the driver until it has given `count` samples.
  void run(const std::string& interface, std::size_t count = 0) {
    folder.write("bus.dbc", R"(BO_ 2147484195 WHEELS: 12 ABS
 SG_ SPEED : 71|16@0+ (0.01,0) [0|0] "km/h" X
BO_ 36 MOTION: 2 ESP
 SG_ TURN : 0|12@1- (0.5,0) [0|0] "°/s" X
 SG_ BACKING : 15|1@1+ (1,0) [0|0] "" X
CM_ BO_ 36 "A comment whose second line looks like a message:
BO_ that is not one";
)");
    const Settings keys = parseSettings("{device: " + interface + ", dbc: bus.dbc, yaw_rate: -TURN, reverse: BACKING}",
                                        folder.path() / "car.yaml");
    wanted = count;
    canDriver().make_device({{3, {.name = "wheel0", .spec = WheelSpec()}, keys}})->run(*this, stop.get_token());
  }

  static void queueFrame(canid_t id, std::string_view data) {
    canfd_frame frame{.can_id = id, .len = static_cast<std::uint8_t>(data.size())};
    std::memcpy(frame.data, data.data(), data.size());
    can_kernel.frames.emplace_back(reinterpret_cast<char*>(&frame), data.size() > CAN_MAX_DLEN ? CANFD_MTU : CAN_MTU);
  }

  void push(Measurement measurement) override {
    EXPECT_EQ(measurement.sensor, 3);
    samples.push_back(std::get<WheelSample>(measurement.reading));
    if (samples.size() == wanted) stop.request_stop();
  }

  void rejected(SensorId /*sensor*/, std::string_view reason, std::string_view /*detail*/) override {
    reasons.emplace_back(reason);
  }

  TemporaryDirectory folder;
  std::stop_source stop;
  std::size_t wanted = 0;
  std::vector<WheelSample> samples;
  std::vector<std::string> reasons;
};

TEST_F(SocketCan, FiltersDecodesAndStampsClassicAndFdFrames) {
  const std::string at_36_kmh = "........\x0E\x10..";
  queueFrame(36, "\xEC\x0F");  // 10 °/s to the left, on a sensor that counts to the right.
  queueFrame(0x223, "........\xFF\xFF..");
  queueFrame(0x223 | CAN_EFF_FLAG, "short");
  queueFrame(0x223 | CAN_EFF_FLAG, at_36_kmh);
  queueFrame(36, "\x14\x80");
  queueFrame(0x223 | CAN_EFF_FLAG, at_36_kmh);
  const TimeNs before_ns = hostNow();
  run("can0", 2);
  ASSERT_EQ(samples.size(), 2U);
  EXPECT_NEAR(samples[0].speed, 10, 1e-9);
  EXPECT_NEAR(samples[0].yaw_rate, 0.174533, 1e-6);
  EXPECT_NEAR(samples[1].speed, -10, 1e-9);
  EXPECT_NEAR(samples[1].yaw_rate, -0.174533, 1e-6);
  EXPECT_GT(samples[0].t_ns, before_ns - kSecondNs);
  EXPECT_LE(samples[1].t_ns, hostNow());
  EXPECT_EQ(reasons, std::vector<std::string>{"cut_frame"});
  EXPECT_TRUE(can_kernel.takes_fd_frames);
  ASSERT_EQ(can_kernel.filters.size(), 2U);
  EXPECT_EQ(can_kernel.filters[1].can_id, 0x223 | CAN_EFF_FLAG);
}

TEST_F(SocketCan, AFailureNamesTheInterfaceAndTheRemedy) {
  EXPECT_THAT(errorOf<InputError>([&] { run("can1"); }), AllOf(HasSubstr("can1: "), HasSubstr("plugged in")));
  can_kernel.bind_error = ENETDOWN;
  EXPECT_THAT(errorOf<InputError>([&] { run("can0"); }), HasSubstr("ip link set can0 up"));
  can_kernel.socket_error = EAFNOSUPPORT;
  EXPECT_THAT(errorOf<InputError>([&] { run("can0"); }), HasSubstr("can_raw"));
}

}  // namespace
}  // namespace reckon
