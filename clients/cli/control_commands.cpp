#include <array>
#include <filesystem>

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>
#include <zmq.h>

#include "clients/cli/commands.h"
#include "clients/cli/daemon_timeout.h"
#include "clients/cli/status_table.h"
#include "clients/cpp/client.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

/// Finishing a recording, or stopping a device, can take a while.
constexpr std::chrono::seconds kCommandTimeout(30);

/// Asks for the status first, so that the lack of a daemon is told quickly and no command waits for a later one.
void sendCommand(const v1::Request& request) {
  RemoteControl({}, kDaemonTimeout).status();
  fmt::print("{}\n", ask(request, kCommandTimeout).done().message());
}

}  // namespace

void sensorCommand(const SensorArguments& arguments) {
  v1::Request request;
  switch (arguments.action) {
    case SensorArguments::Action::kList:
      return fmt::print("{}", sensorTable(RemoteControl({}, kDaemonTimeout).status()));
    case SensorArguments::Action::kAdd:
      request.mutable_add_sensor()->set_name(arguments.name);
      for (const std::string& setting : arguments.settings) {
        if (setting.find('=') == std::string::npos) throw ConfigError(fmt::format("'{}' must be KEY=VALUE", setting));
        request.mutable_add_sensor()->add_settings(setting);
      }
      break;
    case SensorArguments::Action::kRemove:
      request.mutable_remove_sensor()->set_name(arguments.name);
      break;
    case SensorArguments::Action::kDisable:
      request.mutable_disable_sensor()->set_name(arguments.name);
      break;
    case SensorArguments::Action::kEnable:
      request.mutable_enable_sensor()->set_name(arguments.name);
      break;
  }
  sendCommand(request);
}

void recordCommand(const RecordArguments& arguments) {
  v1::Request request;
  if (arguments.start) {
    request.mutable_start_recording()->set_file(arguments.file);
    request.mutable_start_recording()->set_working_directory(std::filesystem::current_path());
  } else {
    request.mutable_stop_recording();
  }
  sendCommand(request);
}

void resetCommand() {
  v1::Request request;
  request.mutable_reset();
  sendCommand(request);
}

void keygenCommand(const std::string& file) {
  constexpr std::size_t kKeyTextBytes = 41;
  std::array<char, kKeyTextBytes> public_key{};
  std::array<char, kKeyTextBytes> secret_key{};
  if (zmq_curve_keypair(public_key.data(), secret_key.data()) != 0) throw InputError("this ZeroMQ has no CURVE");
  const std::string text = fmt::format("{}\n# Public key: {}\n", secret_key.data(), public_key.data());
  const int descriptor = open(file.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
  if (descriptor < 0 || write(descriptor, text.data(), text.size()) != std::ssize(text) || close(descriptor) != 0) {
    throw std::system_error(errno, std::generic_category(), file + ": cannot be created");
  }
  fmt::print("{}\n", public_key.data());
}

}  // namespace reckon
