#include <limits>

#include <CLI/CLI.hpp>

#include "clients/cli/commands.h"
#include "daemon/process/process.h"

namespace reckon {
namespace {

constexpr const char* kInputHelp = "A recording: a folder, a bag, a log, or one of reckon's own";
constexpr const char* kInputsHelp =
    "Recordings, which are joined by time: folders, bags or logs; or one of reckon's own";

void addRigFlags(CLI::App& command, RigArguments& rig) {
  command.add_option("--config", rig.config, "A configuration; its `input` section is not used")->type_name("FILE");
  command.add_option("--calibration", rig.calibrations, "Kalibr, VINS, ROS, KITTI and others; may be repeated")
      ->type_name("FILE")
      ->allow_extra_args(false);
  command.add_option("--sensors", rig.sensors, "The sensors to keep, such as cam0,imu0")->type_name("LIST");
  command.add_option("--set", rig.assignments, "Overrides one key of the configuration; may be repeated")
      ->type_name("KEY=VALUE")
      ->allow_extra_args(false);
}

template <typename Arguments>
CLI::App& addCommand(CLI::App& app, const char* name, const char* purpose, const std::string& example,
                     void (*function)(const Arguments&), const Arguments& arguments) {
  return *app.add_subcommand(name, purpose)->footer("Example:\n  " + example)->callback([function, &arguments] {
    function(arguments);
  });
}

void addRun(CLI::App& app, RunArguments& run) {
  CLI::App& command = addCommand(app, "run", "Estimate the trajectory of a recording",
                                 "reckon run MH_01_easy --out out --sensors cam0,imu0", runCommand, run);
  command.add_option("INPUT", run.inputs, kInputsHelp)->required();
  command.add_option("--out", run.out, "The folder for the results")->type_name("DIR")->required();
  addRigFlags(command, run.rig);
  command.add_option("--datum", run.datum, "The origin of `map`")->type_name("LAT,LON,HEIGHT");
  command.add_option("--reference", run.reference, "True poses, to score the result")->type_name("FILE");
  command.add_option("--export", run.exports, "Also write DIR/path.FORMAT, or the bag DIR/ros2; may be repeated")
      ->type_name("geojson|gpx|kml|ros2")
      ->delimiter(',')
      ->allow_extra_args(false);
  command.add_flag("--sea-level", run.sea_level, "In GPX and KML, give heights above sea level, as they define them");
}

void addEval(CLI::App& app, EvalArguments& eval) {
  CLI::App& command = addCommand(app, "eval", "Score a trajectory against a reference",
                                 "reckon eval truth.tum out/odometry.tum --align yaw", evalCommand, eval);
  command.add_option("REFERENCE", eval.reference, "True poses: TUM, EuRoC CSV or KITTI")->required();
  command.add_option("ESTIMATE", eval.estimate, "Estimated poses, in any of those formats")->required();
  command.add_option("--align", eval.align, "What may differ between their frames; se3 if not given")
      ->type_name("se3|sim3|yaw|none");
  command.add_flag("--json", eval.json, "Print one JSON object");
}

void addDump(CLI::App& app, DumpArguments& dump) {
  CLI::App& command = addCommand(app, "dump", "Print a recording's measurements, one JSON object a line",
                                 "reckon dump MH_01_easy --sensors imu0 | head", dumpCommand, dump);
  command.add_option("INPUT", dump.inputs, kInputsHelp)->required();
  addRigFlags(command, dump.rig);
}

void addView(CLI::App& app, ViewArguments& view) {
  CLI::App& command = addCommand(app, "view", "Serve a page that shows the running daemon, and print its address",
                                 "reckon view --port 8080", viewCommand, view);
  command.add_option("--port", view.port, "On 127.0.0.1; 7325 if not given, and 0 for any free one")
      ->type_name("N")
      ->check(CLI::Range(0, int{std::numeric_limits<std::uint16_t>::max()}).description(""));
}

void addCheck(CLI::App& app, CheckArguments& check) {
  CLI::App& command =
      addCommand(app, "check", "Find mistakes in a rig's calibration, units and time, and their remedies",
                 "reckon check my_recording --calibration rig.yaml", checkCommand, check);
  CLI::Option* input = command.add_option("INPUT", check.input, "A recording; without one, the running daemon");
  addRigFlags(command, check.rig);
  command.add_option("--seconds", check.seconds, "How long to sample the daemon; 10 if not given")
      ->type_name("N")
      ->check(CLI::Range(1.0, 3600.0).description(""))
      ->excludes(input);
  command.add_flag("--json", check.json, "Print one JSON object");
}

void addStatus(CLI::App& app, StatusArguments& status) {
  CLI::App& command = addCommand(app, "status", "Show the running daemon's sensors and stages", "reckon status --watch",
                                 statusCommand, status);
  command.add_flag("--json", status.json, "Print one JSON object");
  command.add_flag("--watch", status.watch, "Show it again every second");
}

void addHealth(CLI::App& app, HealthArguments& health) {
  CLI::App& command = addCommand(app, "health", "Say whether the pose can be relied on, and exit with 1 if it cannot",
                                 "reckon health && ./drive", healthCommand, health);
  CLI::Option* json = command.add_flag("--json", health.json, "Print one JSON object");
  command.add_flag("--prometheus", health.prometheus, "Print metrics for a node exporter")->excludes(json);
}

void addPose(CLI::App& app, PoseArguments& pose) {
  CLI::App& command = addCommand(app, "pose", "Print the pose at one instant, or set it",
                                 "reckon pose --frame map --of cam0", poseCommand, pose);
  command.add_option("--at", pose.t_ns, "Of the last 10 s, or up to 0.5 s ahead; the newest if not given")
      ->type_name("T_NS");
  command.add_option("--frame", pose.frame, "odom if not given")
      ->type_name("odom|map")
      ->check(CLI::IsMember({"odom", "map"}).description(""));
  command.add_option("--of", pose.sensor, "The body if not given")->type_name("SENSOR");
  command.add_flag("--json", pose.json, "Print one JSON object");
  CLI::App& set = *command.add_subcommand("set", "Say where the body is in `map`")
                       ->footer("Example:\n  reckon pose set 12.5,-3,0,90 --sigma 0.2");
  set.add_option("POSE", pose.set, "In metres, and in degrees anticlockwise from x")
      ->type_name("X,Y,Z,YAW_DEG")
      ->delimiter(',')
      ->required();
  set.add_option("--sigma", pose.sigma_m, "Of the position, for each axis; 0.5 if not given")
      ->type_name("M")
      ->check(CLI::PositiveNumber.description(""));
}

void addEcho(CLI::App& app, EchoArguments& echo) {
  CLI::App& command = addCommand(app, "echo", "Print the daemon's messages, one JSON object a line",
                                 "reckon echo odometry --count 10", echoCommand, echo);
  command.add_option("TOPIC", echo.topic, "odometry, global, status, event, path, tracks or sensor/NAME/")->required();
  command.add_option("--count", echo.count, "Stop after this many")
      ->type_name("N")
      ->check(CLI::Range(1, std::numeric_limits<int>::max()).description(""));
}

void addSensor(CLI::App& app, SensorArguments& sensor) {
  CLI::App& command = addCommand(app, "sensor", "List or change the running daemon's sensors",
                                 "reckon sensor disable cam1", sensorCommand, sensor);
  command.require_subcommand(1);
  using enum SensorArguments::Action;
  const auto add_action = [&](SensorArguments::Action action, const std::string& name, const char* purpose,
                              const char* example) {
    CLI::App* verb = command.add_subcommand(name, purpose)->footer("Example:\n  reckon sensor " + name + example);
    verb->callback([&sensor, action] { sensor.action = action; });
    if (action != kList) verb->add_option("NAME", sensor.name, "Such as cam1")->required();
    return verb;
  };
  add_action(kList, "list", "Show each sensor's state", "");
  add_action(kAdd, "add", "Add a sensor", " gnss1 type=gnss driver=nmea device=/dev/ttyUSB0")
      ->add_option("SETTINGS", sensor.settings, "The keys of `sensors.NAME` in a configuration")
      ->type_name("KEY=VALUE");
  add_action(kRemove, "remove", "Stop its driver and forget it", " gnss1");
  add_action(kDisable, "disable", "Leave its samples out", " cam1");
  add_action(kEnable, "enable", "Take its samples again", " cam1");
}

void addRecord(CLI::App& app, RecordArguments& record) {
  CLI::App& command = addCommand(app, "record", "Record all that the running daemon takes and gives",
                                 "reckon record start drive.mcap", recordCommand, record);
  command.require_subcommand(1);
  command.add_subcommand("start", "Start a recording")
      ->footer("Example:\n  reckon record start drive.mcap")
      ->callback([&record] { record.start = true; })
      ->add_option("FILE", record.file, "Within record.directory, if that is set; there it may be left out");
  command.add_subcommand("stop", "End it, and wait until its file is whole")->footer("Example:\n  reckon record stop");
}

void addPlay(CLI::App& app, PlayArguments& play) {
  CLI::App& command = addCommand(app, "play", "Feed a recording to the running daemon",
                                 "reckon play drive.mcap --rate 2", playCommand, play);
  command.add_option("INPUT", play.input, kInputHelp)->required();
  addRigFlags(command, play.rig);
  command.add_option("--rate", play.rate, "Seconds of data for each second; 1 if not given")
      ->type_name("X")
      ->check(CLI::Range(1e-3, 1e6).description(""));
}

void addRos2(CLI::App& app, Ros2Arguments& ros2) {
  CLI::App& command = addCommand(app, "ros2", "Feed the daemon from ROS 2 topics, and publish its poses there",
                                 "reckon ros2 --config config/nav2.yaml", ros2Command, ros2);
  addRigFlags(command, ros2.rig);
  command.add_flag("--check", ros2.check, "Validate the configuration and exit");
}

void addKeygen(CLI::App& app, std::string& file) {
  addCommand(app, "keygen", "Write a secret key for TCP to a new file, and print its public key",
             "reckon keygen vehicle.key", keygenCommand, file)
      .add_option("FILE", file, "Only its owner may read it")
      ->required();
}

int runCommandLine(int argc, char** argv) {
  CLI::App app("Tells a vehicle where it is.", "reckon");
  app.set_version_flag("--version", "reckon " + std::string(version()));
  app.require_subcommand(0, 1);
  app.failure_message([](const CLI::App* failed, const CLI::Error& error) {
    return "error: " + CLI::FailureMessage::simple(failed, error);
  });
  app.footer(
      "Example:\n  reckon run MH_01_easy --out out\n\nExit status: 0 done, 1 failed, 2 wrong usage or configuration.");

  RunArguments run;
  EvalArguments eval;
  DumpArguments dump;
  ViewArguments view;
  CheckArguments check;
  StatusArguments status;
  HealthArguments health;
  PoseArguments pose;
  EchoArguments echo;
  SensorArguments sensor;
  RecordArguments record;
  PlayArguments play;
  Ros2Arguments ros2;
  std::string key_file;
  addRun(app, run);
  addEval(app, eval);
  addDump(app, dump);
  addView(app, view);
  addCheck(app, check);
  addStatus(app, status);
  addHealth(app, health);
  addPose(app, pose);
  addEcho(app, echo);
  addSensor(app, sensor);
  addRecord(app, record);
  addPlay(app, play);
  addRos2(app, ros2);
  app.add_subcommand("reset", "Start the running daemon's estimator afresh")
      ->footer("Example:\n  reckon reset && reckon status")
      ->callback(resetCommand);
  addKeygen(app, key_file);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? kExitDone : kExitUsage;
  }
  if (!app.get_subcommands().empty()) return kExitDone;
  std::cerr << app.help();
  return kExitUsage;
}

}  // namespace
}  // namespace reckon

int main(int argc, char** argv) {
  return reckon::runProgram([&] { return reckon::runCommandLine(argc, argv); });
}
