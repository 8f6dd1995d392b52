#include <array>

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

void say(const std::string& done) { fmt::print("{}\n", done); }

}  // namespace

void sensorCommand(const SensorArguments& arguments) {
  switch (arguments.action) {
    case SensorArguments::Action::kList:
      return fmt::print("{}", sensorTable(RemoteControl({}, kDaemonTimeout).status()));
    case SensorArguments::Action::kAdd:
      for (const std::string& setting : arguments.settings) {
        if (setting.find('=') == std::string::npos) throw ConfigError(fmt::format("'{}' must be KEY=VALUE", setting));
      }
      return say(runningDaemon().addSensor(arguments.name, arguments.settings));
    case SensorArguments::Action::kRemove:
      return say(runningDaemon().removeSensor(arguments.name));
    case SensorArguments::Action::kDisable:
      return say(runningDaemon().disableSensor(arguments.name));
    case SensorArguments::Action::kEnable:
      return say(runningDaemon().enableSensor(arguments.name));
  }
}

void recordCommand(const RecordArguments& arguments) {
  say(arguments.start ? runningDaemon().startRecording(arguments.file) : runningDaemon().stopRecording());
}

void resetCommand() { say(runningDaemon().reset()); }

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
