#include "daemon/service/service.h"

#include <chrono>
#include <csignal>

#include <fmt/core.h>

#include "daemon/bus/bus.h"
#include "daemon/bus/control_socket.h"
#include "daemon/bus/messages.h"
#include "daemon/bus/runtime_directory.h"
#include "daemon/pipeline/pipeline.h"
#include "daemon/process/process.h"
#include "daemon/service/event_loop.h"
#include "daemon/service/input.h"
#include "daemon/service/real_time_driver.h"
#include "proto/endpoints.h"

namespace reckon {
namespace {

constexpr std::chrono::seconds kStatusPeriod(1);

/// Makes status messages. The stages' loads are measured from one `tick` to the next.
class StatusMeter {
 public:
  explicit StatusMeter(const Pipeline& pipeline) : pipeline_(pipeline) {}

  v1::Status read() const {
    v1::Status status = toMessage(pipeline_.health());
    status.set_uptime_s(std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count());
    for (int index = 0; index < last_tick_.stages_size(); ++index) {
      status.mutable_stages(index)->set_load(last_tick_.stages(index).load());
    }
    return status;
  }

  v1::Status tick() {
    v1::Status status = read();
    const double elapsed_s = status.uptime_s() - last_tick_.uptime_s();
    for (int index = 0; index < status.stages_size(); ++index) {
      const double earlier_cpu_s = index < last_tick_.stages_size() ? last_tick_.stages(index).cpu_s() : 0;
      status.mutable_stages(index)->set_load((status.stages(index).cpu_s() - earlier_cpu_s) / elapsed_s);
    }
    last_tick_ = status;
    return status;
  }

 private:
  const Pipeline& pipeline_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  v1::Status last_tick_;
};

v1::Reply handleRequest(const v1::Request& request, const StatusMeter& meter) {
  v1::Reply reply;
  switch (request.command_case()) {
    case v1::Request::kStatus:
      *reply.mutable_status() = meter.read();
      break;
    case v1::Request::COMMAND_NOT_SET:
      reply.mutable_error()->set_message(fmt::format("the request has no command that reckond {} knows", version()));
      break;
  }
  return reply;
}

StagePlan announceStages(const Rig& rig, const Configuration& configuration) {
  StagePlan plan = chooseStages(rig, configuration.pipeline);
  for (const std::string& line : explain(plan)) log::info(line);
  return plan;
}

}  // namespace

void checkService(const Configuration& configuration) {
  Outlet nowhere;
  const Pipeline pipeline(announceStages(openInput(configuration)->rig(), configuration), Pacing::kLive, nowhere);
}

void serve(const Configuration& configuration) {
  std::signal(SIGPIPE, SIG_IGN);  // The reader of the log may go away.
  EventLoop loop;
  const std::unique_ptr<Source> source = openInput(configuration);
  const StagePlan plan = announceStages(source->rig(), configuration);

  const RuntimeDirectory directory(defaultRuntimeDirectory());
  zmq::context_t context;
  Bus bus(context, dataEndpoint(directory.path()));
  Pipeline pipeline(plan, Pacing::kLive, bus);
  StatusMeter meter(pipeline);
  ControlSocket control(context, controlEndpoint(directory.path()),
                        [&](const v1::Request& request) { return handleRequest(request, meter); });
  log::info(fmt::format("reckond {} is serving in {}", version(), directory.path().string()));

  Inlet& inlet = pipeline.addInlet(source->rig());
  pipeline.start();
  const std::jthread driver = startRealTimeDriver(*source, inlet, configuration.input.speed);
  loop.every(kStatusPeriod, [&] { bus.status(meter.tick()); });
  loop.whenReadable(control.descriptor(), [&] { return control.serveOne(); });
  loop.run();
  log::info("stopping");
}

}  // namespace reckon
