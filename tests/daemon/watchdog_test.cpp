#include "daemon/service/watchdog.h"

#include <array>
#include <cstdlib>
#include <latch>
#include <thread>

#include <gtest/gtest.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "tests/support/temporary_directory.h"

namespace reckon {
namespace {

/// Stands in for systemd.
class NotifySocket {
 public:
  NotifySocket() {
    sockaddr_un address{.sun_family = AF_UNIX};
    (folder_.path() / "notify").string().copy(address.sun_path, sizeof address.sun_path - 1);
    EXPECT_EQ(bind(socket_, reinterpret_cast<const sockaddr*>(&address), sizeof address), 0);
    setenv("NOTIFY_SOCKET", address.sun_path, 1);
    setenv("WATCHDOG_USEC", "20000", 1);
  }
  ~NotifySocket() { close(socket_); }

  /// Empty if nothing has come.
  std::string take() const {
    std::array<char, 64> text{};
    recv(socket_, text.data(), text.size() - 1, MSG_DONTWAIT);
    return text.data();
  }

 private:
  TemporaryDirectory folder_;
  int socket_ = socket(AF_UNIX, SOCK_DGRAM, 0);
};

struct StuckOutlet final : Outlet {
  void measurement(const Rig& /*rig*/, const Measurement& /*measurement*/) override { freed.wait(); }

  std::latch freed{1};
};

TEST(Watchdog, BeatsWithNoSensorAndStopsWhileAWorkerIsStuck) {
  const NotifySocket systemd;
  StuckOutlet outlet;
  Pipeline pipeline({{{"wheel0", WheelSpec{}}}}, plannerFor({}), Pacing::kLive, outlet);
  Watchdog watchdog(pipeline);
  EXPECT_EQ(watchdog.period(), std::chrono::milliseconds(5));
  const auto beat_until = [&](bool alive) {
    for (; watchdog.beat() != alive; std::this_thread::yield()) EXPECT_EQ(systemd.take().empty(), alive);
  };

  beat_until(true);
  EXPECT_EQ(systemd.take(), "WATCHDOG=1");
  pipeline.openInlet()->push({0, WheelSample{1}});
  beat_until(false);
  EXPECT_EQ(systemd.take(), "");
  outlet.freed.count_down();
  beat_until(true);
  EXPECT_EQ(systemd.take(), "WATCHDOG=1");
}

}  // namespace
}  // namespace reckon
