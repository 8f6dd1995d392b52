// Prints the daemon's sensors, and then ten poses with the sensors that hold each.
#include <iostream>
#include <string>

#include <reckon/client.h>

int main() {
  const reckon::v1::Status status = reckon::RemoteControl().status();
  std::cout << "sensors:";
  for (const auto& sensor : status.sensors()) std::cout << ' ' << sensor.name();
  std::cout << '\n';

  reckon::Subscriber subscriber("odometry");
  reckon::v1::Odometry odometry;
  for (int count = 0; count < 10 && subscriber.receive(odometry, std::chrono::seconds(60)); ++count) {
    const auto& position = odometry.pose().position();
    std::cout << odometry.t_ns() << ' ' << position.x() << ' ' << position.y() << ' ' << position.z();
    for (const std::string& name : odometry.sensors_in_use()) std::cout << ' ' << name;
    std::cout << '\n';
  }
}
