#include <csignal>
#include <cstdio>

#include <fmt/core.h>

#include "clients/cli/commands.h"
#include "clients/viewer/server.h"
#include "daemon/process/log.h"

namespace reckon {

void viewCommand(const ViewArguments& arguments) {
  sigset_t endings;
  sigemptyset(&endings);
  sigaddset(&endings, SIGINT);
  sigaddset(&endings, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &endings, nullptr);  // Before the server's threads start, so that they inherit it.

  const viewer::Server server(arguments.port);
  fmt::print("{}\n", server.url());
  std::fflush(stdout);
  log::info("open that address in a browser; Ctrl-C ends the viewer");
  int signal = 0;
  sigwait(&endings, &signal);
}

}  // namespace reckon
