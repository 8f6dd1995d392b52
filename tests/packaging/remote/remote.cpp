// Carries out, with the installed C++ client, the commands that clients_test.py describes.
#include <iostream>
#include <iterator>
#include <sstream>

#include <reckon/client.h>

namespace {

using Words = std::vector<std::string>;

reckon::DaemonAddress addressOf(const Words& arguments) {
  reckon::DaemonAddress address;
  if (arguments.empty()) return address;
  address.data = arguments.at(0);
  address.control = arguments.at(1);
  address.ingest = arguments.at(2);
  address.curve = {arguments.at(3), arguments.at(4), arguments.at(5)};
  return address;
}

std::string receive(reckon::Subscriber& subscriber, std::chrono::milliseconds timeout) {
  const auto publication = subscriber.receive(timeout);
  if (!publication) return "timeout";
  reckon::v1::Measurement message;
  publication->parseInto(message);
  const int pressure_pa = static_cast<int>(message.barometer().pressure_pa());
  return publication->topic + " " + std::to_string(message.t_ns()) + " " + std::to_string(pressure_pa);
}

std::string control(const reckon::RemoteControl& daemon, const std::string& verb, const Words& words) {
  if (verb == "add") return daemon.addSensor(words.at(0), {words.begin() + 1, words.end()});
  if (verb == "remove") return daemon.removeSensor(words.at(0));
  if (verb == "disable") return daemon.disableSensor(words.at(0));
  if (verb == "enable") return daemon.enableSensor(words.at(0));
  if (verb == "pose") return std::to_string(daemon.pose(std::stoll(words.at(0)), words.at(1), words.at(2)).t_ns());
  if (verb == "place") {
    reckon::v1::SetPoseRequest pose;
    pose.mutable_position()->set_x(std::stod(words.at(0)));
    return daemon.setPose(pose);
  }
  if (verb == "reset") return daemon.reset();
  if (verb == "record") return daemon.startRecording(words.at(0));
  if (verb == "stop") return daemon.stopRecording();
  return daemon.status().version();
}

}  // namespace

int main(int argc, char** argv) {
  const reckon::DaemonAddress address = addressOf({argv + 1, argv + argc});
  reckon::Subscriber subscriber("sensor/probe/", address);
  reckon::Ingest ingest(address);
  for (std::string line; std::getline(std::cin, line);) {
    std::istringstream stream(line);
    int timeout_ms = 0;
    std::string verb;
    stream >> timeout_ms >> verb;
    const std::chrono::milliseconds timeout(timeout_ms);
    const Words words(std::istream_iterator<std::string>(stream), {});
    try {
      if (verb == "receive") {
        std::cout << receive(subscriber, timeout);
      } else if (verb == "send") {
        reckon::v1::Measurement measurement;
        measurement.set_sensor("probe");
        measurement.set_t_ns(std::stoll(words.at(0)));
        measurement.mutable_barometer()->set_pressure_pa(std::stod(words.at(1)));
        std::cout << (ingest.send(measurement, timeout) ? "sent" : "timeout");
      } else {
        std::cout << "done " + control(reckon::RemoteControl(address, timeout), verb, words);
      }
    } catch (const reckon::DaemonTimeout&) {
      std::cout << "timeout";
    } catch (const reckon::DaemonRefusal& refusal) {
      std::cout << "refused " << refusal.what();
    }
    std::cout << std::endl;
  }
}
