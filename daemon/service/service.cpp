#include "daemon/service/service.h"

#include <chrono>
#include <csignal>
#include <optional>

#include <fmt/core.h>

#include "daemon/bus/control_socket.h"
#include "daemon/bus/gatekeeper.h"
#include "daemon/bus/runtime_directory.h"
#include "daemon/process/process.h"
#include "daemon/service/daemon.h"
#include "daemon/service/event_loop.h"
#include "daemon/service/watchdog.h"
#include "proto/endpoints.h"

namespace reckon {
namespace {

constexpr std::chrono::seconds kStatusPeriod(1);
constexpr std::chrono::milliseconds kPathPeriod(500);

void reload(const ConfigurationSources& sources, Daemon& daemon, Gatekeeper& gatekeeper) {
  try {
    gatekeeper.allow(daemon.reload(sources));
    daemon.tell(Event::Kind::kNotice, fmt::format("{} is loaded again", sources.file.string()));
  } catch (const std::exception& error) {
    daemon.tell(Event::Kind::kWarning, fmt::format("the configuration stays as it was: {}", error.what()));
  }
}

}  // namespace

void checkService(const ConfigurationSources& sources) { const Blueprint blueprint(sources); }

void serve(const ConfigurationSources& sources) {
  std::signal(SIGPIPE, SIG_IGN);  // The reader of the log may go away.
  std::signal(SIGXFSZ, SIG_IGN);  // A limit on a file's size ends a recording, and nothing else.
  EventLoop loop;
  Blueprint blueprint(sources);
  const Access access = *blueprint.access;

  const RuntimeDirectory directory(defaultRuntimeDirectory());
  zmq::context_t context;
  Gatekeeper gatekeeper(context, access.allowed_keys);
  ControlSocket local_control(context);
  ControlSocket remote_control(context);
  bindIpc(local_control.socket(), controlEndpoint(directory.path()));
  access.bindTcp(remote_control.socket(), access.control_endpoint);
  Daemon daemon(std::move(blueprint), context, directory.path());
  Watchdog watchdog(daemon.pipeline());
  log::info(fmt::format("reckond {} is serving in {}", version(), directory.path().string()));
  notifySystemd("READY=1");

  const auto answer_on = [&](ControlSocket& control, Daemon::Caller caller) {
    loop.whenReadable(control.descriptor(), [&control, &daemon, caller] {
      return control.serveOne([&](const v1::Request& request) { return daemon.answer(request, caller); });
    });
  };
  answer_on(local_control, Daemon::Caller::kLocal);
  answer_on(remote_control, Daemon::Caller::kRemote);
  loop.whenReadable(gatekeeper.descriptor(), [&] { return gatekeeper.serveOne(); });
  loop.every(kStatusPeriod, [&] { daemon.publishStatus(); });
  loop.every(kPathPeriod, [&] { daemon.publishPath(); });
  if (const auto period = watchdog.period()) loop.every(*period, [&] { watchdog.beat(); });
  loop.run([&] { reload(sources, daemon, gatekeeper); });
  notifySystemd("STOPPING=1");
  log::info("stopping");
}

}  // namespace reckon
