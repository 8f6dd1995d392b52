#include <array>

#include <fmt/core.h>
#include <getopt.h>

#include "daemon/process/process.h"
#include "daemon/service/service.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

constexpr std::string_view kHelp = R"(Estimates a vehicle's pose and publishes it, until SIGTERM or SIGINT.
Usage: reckond --config FILE [--set KEY=VALUE]... [--check]

Options:
  --config FILE     The configuration
  --set KEY=VALUE   Overrides one key of it; may be repeated
  --check           Validate the configuration and exit
  --version         Print the version and exit
  -h, --help        Print this help and exit

Example:
  reckond --config config/simulated.yaml --set simulator.vehicle=flight

SIGHUP loads the configuration again. Its sockets are in $RECKON_RUNTIME_DIR.
Exit status: 0 done, 1 failed, 2 wrong usage or configuration.
)";

struct DaemonArguments {
  ConfigurationSources sources;
  bool check = false;
  bool help = false;
  bool version = false;
};

DaemonArguments parseArguments(int argc, char** argv) {
  constexpr std::array<option, 6> kOptions = {{{"config", required_argument, nullptr, 'c'},
                                               {"set", required_argument, nullptr, 's'},
                                               {"check", no_argument, nullptr, 'k'},
                                               {"version", no_argument, nullptr, 'v'},
                                               {"help", no_argument, nullptr, 'h'},
                                               {}}};
  DaemonArguments arguments;
  for (int code = 0; (code = getopt_long(argc, argv, "h", kOptions.data(), nullptr)) != -1;) {
    if (code == '?') throw ConfigError("wrong usage; see reckond --help");
    if (code == 'c') arguments.sources.file = optarg;
    if (code == 's') arguments.sources.assignments.emplace_back(optarg);
    arguments.check |= code == 'k';
    arguments.version |= code == 'v';
    arguments.help |= code == 'h';
  }
  if (optind < argc) throw ConfigError(fmt::format("unexpected argument {}; see reckond --help", argv[optind]));
  return arguments;
}

int runDaemon(const DaemonArguments& arguments) {
  if (arguments.help || arguments.version) {
    fmt::print("{}", arguments.help ? std::string(kHelp) : fmt::format("reckond {}\n", version()));
    return kExitDone;
  }
  if (arguments.sources.file.empty()) throw ConfigError("--config FILE is required; see reckond --help");
  if (arguments.check) {
    checkService(arguments.sources);
    fmt::print("{} is valid\n", arguments.sources.file.string());
  } else {
    log::setStyle(log::Style::kDaemon);
    serve(arguments.sources);
  }
  return kExitDone;
}

}  // namespace
}  // namespace reckon

int main(int argc, char** argv) {
  return reckon::runProgram([&] { return reckon::runDaemon(reckon::parseArguments(argc, argv)); });
}
