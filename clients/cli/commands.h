#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace reckon {

// One function for each command. Each returns when it is done, and throws when it fails.

/// The flags that describe the sensors and set options.
struct RigArguments {
  std::string config;
  std::vector<std::string> calibrations;
  std::string sensors;
  std::vector<std::string> assignments;
};

struct RunArguments {
  std::vector<std::string> inputs;
  std::string out;
  RigArguments rig;
  std::string datum;
  std::string reference;
  std::vector<std::string> exports;
  bool sea_level = false;
};

struct EvalArguments {
  std::string reference;
  std::string estimate;
  std::string align = "se3";
  bool json = false;
};

struct DumpArguments {
  std::vector<std::string> inputs;
  RigArguments rig;
};

struct CheckArguments {
  std::string input;  ///< Empty for the running daemon.
  RigArguments rig;
  double seconds = 10;
  bool json = false;
};

struct StatusArguments {
  bool json = false;
  bool watch = false;
};

struct HealthArguments {
  bool json = false;
  bool prometheus = false;
};

struct PoseArguments {
  std::optional<std::int64_t> t_ns;
  std::string frame = "odom";
  std::string sensor;
  bool json = false;
  std::vector<double> set;  ///< X, Y, Z and the yaw in degrees; empty to ask.
  std::optional<double> sigma_m;
};

struct EchoArguments {
  std::string topic;
  std::int64_t count = 0;  ///< 0 for no end.
};

struct SensorArguments {
  enum class Action { kList, kAdd, kRemove, kDisable, kEnable };

  Action action = Action::kList;
  std::string name;
  std::vector<std::string> settings;
};

struct RecordArguments {
  bool start = false;
  std::string file;
};

struct PlayArguments {
  std::string input;
  RigArguments rig;
  double rate = 1;
};

struct Ros2Arguments {
  RigArguments rig;
  bool check = false;
};

struct ViewArguments {
  int port = 7325;  ///< 0 for any free one.
};

void runCommand(const RunArguments& arguments);
void evalCommand(const EvalArguments& arguments);
void dumpCommand(const DumpArguments& arguments);
void viewCommand(const ViewArguments& arguments);
void checkCommand(const CheckArguments& arguments);
void statusCommand(const StatusArguments& arguments);
void healthCommand(const HealthArguments& arguments);
void poseCommand(const PoseArguments& arguments);
void echoCommand(const EchoArguments& arguments);
void sensorCommand(const SensorArguments& arguments);
void recordCommand(const RecordArguments& arguments);
void playCommand(const PlayArguments& arguments);
void ros2Command(const Ros2Arguments& arguments);
void resetCommand();
void keygenCommand(const std::string& file);

}  // namespace reckon
