#include "clients/ros2/bridge.h"

#include <algorithm>
#include <csignal>
#include <thread>

#include <fmt/core.h>

#include "clients/ros2/diagnostics.h"
#include "clients/ros2/inbound.h"
#include "clients/ros2/pose_messages.h"
#include "clients/ros2/sensor_mirror.h"
#include "daemon/process/log.h"
#include "drivers/ros/message_reader.h"
#include "drivers/text/words.h"
#include "drivers/wire/geometry_message.h"
#include "estimator/core/errors.h"
#include "estimator/core/units.h"
#include "estimator/geometry/so3.h"

namespace reckon::ros2 {
namespace {

constexpr std::chrono::milliseconds kTick(100);
constexpr std::chrono::seconds kSupervisionPeriod(1);
constexpr std::chrono::seconds kRequestTimeout(2);

/// Publishes the daemon's poses. One thread makes its turns.
class Outbound {
 public:
  Outbound(const Participant& participant, const Ros2Options& options, const Inbound& inbound)
      : inbound_(inbound),
        messages_(options, [this](const Endpoint& topic, TimeNs /*t_ns*/, const std::string& message) {
          writers_.at(topic.topic).write(message);
        }) {
    for (const Endpoint& topic : messages_.topics()) writers_.try_emplace(topic.topic, participant, topic);
    subscriber_.subscribe(kGlobalTopic);
  }

  void turn() {
    const std::optional<Publication> publication = subscriber_.receive(kTick);
    const std::shared_ptr<const Inbound::Choice> choice = inbound_.choice();
    if (!publication || !choice) return;  // The base frame is not known before the first choice.
    if (publication->topic == kGlobalTopic) {
      v1::GlobalPose global;
      publication->parseInto(global);
      global.set_t_ns(global.t_ns() - clock_shift_ns_);
      return messages_.add(global);
    }
    v1::Odometry odometry;
    publication->parseInto(odometry);
    if (reset_counter_ != odometry.reset_counter() || odometry.sequence() <= sequence_) {
      clock_shift_ns_ = RemoteControl({}, kRequestTimeout).status().clock_shift_ns();
    }
    reset_counter_ = odometry.reset_counter();
    sequence_ = odometry.sequence();
    odometry.set_t_ns(odometry.t_ns() - clock_shift_ns_);
    messages_.add(odometry, choice->base);
  }

 private:
  const Inbound& inbound_;
  Subscriber subscriber_{kOdometryTopic};
  PoseMessages messages_;
  std::map<std::string, Writer> writers_;
  /// When time steps back, as when a bag loops, the daemon shifts its stamps and resets. ROS is given its own time.
  TimeNs clock_shift_ns_ = 0;
  std::optional<std::uint32_t> reset_counter_;
  std::uint64_t sequence_ = 0;
};

/// For a PoseWithCovarianceStamped of the base. Throws if it is not one in `map_frame`.
v1::SetPoseRequest initialPoseRequest(std::string_view bytes, const std::string& map_frame, const BaseFrame& base) {
  ros::MessageReader message({.is_cdr = true}, bytes);
  if (const std::string frame = message.header().frame; frame != map_frame) {
    throw InputError(fmt::format("its frame is '{}', and must be {}", excerpt(frame), map_frame));
  }
  const Pose given = message.pose();
  const Matrix6 covariance(message.doubles<36>().data());
  const std::optional<Quaternion> rotation = ros::unitRotation(given.rotation);
  if (!rotation) throw InputError("it has no valid quaternion");
  const Pose T_map_body = Pose{*rotation, given.translation} * base.T_body_base.inverse();
  v1::SetPoseRequest request;
  fill(T_map_body.translation, *request.mutable_position());
  request.set_yaw_deg(toDegrees(so3::twistAboutZ(T_map_body.rotation)));
  if (const auto sigma_m = ros::sigmaOf(std::max(covariance(0, 0), covariance(1, 1)))) request.set_sigma_m(*sigma_m);
  if (const auto sigma_rad = ros::sigmaOf(covariance(5, 5)))
    request.set_sigma_yaw_deg(toDegrees(std::min(*sigma_rad, kPi)));
  return request;
}

/// Does all that may wait for the daemon, so that the other threads need not.
class Supervisor {
 public:
  Supervisor(const Participant& participant, const Ros2Options& options, Inbound& inbound)
      : map_frame_(options.map_frame), inbound_(inbound) {
    if (!options.diagnostics_topic.empty()) {
      diagnostics_.emplace(participant, Endpoint{options.diagnostics_topic, kDiagnosticsType, outputQos(options)});
    }
    if (!options.initial_pose_topic.empty()) {
      initial_pose_.emplace(participant,
                            Endpoint{options.initial_pose_topic, "geometry_msgs/PoseWithCovarianceStamped"});
    }
  }

  void turn() {
    const std::shared_ptr<const Inbound::Choice> choice = inbound_.choice();
    if (choice && initial_pose_)
      initial_pose_->takeEach([&](std::string_view message) { setPose(message, choice->base); });
    const auto now = std::chrono::steady_clock::now();
    if (std::exchange(choice_, choice) == choice && now < next_) return;
    next_ = now + kSupervisionPeriod;
    BridgeStatus bridge{{}, inbound_.unreadable(), inbound_.dropped()};
    const std::optional<v1::Status> daemon = mirrorSensors(bridge.warnings);
    for (const std::string& warning : bridge.warnings) {
      if (std::ranges::count(told_, warning) == 0) log::warning(warning);
    }
    told_ = bridge.warnings;
    if (choice) bridge.warnings.insert(bridge.warnings.end(), choice->warnings.begin(), choice->warnings.end());
    if (diagnostics_) diagnostics_->write(diagnosticsMessage(inbound_.now(), daemon, bridge));
  }

 private:
  std::optional<v1::Status> mirrorSensors(std::vector<std::string>& warnings) {
    try {
      v1::Status status = RemoteControl({}, kRequestTimeout).status();
      if (choice_) inbound_.setReady(mirror_.follow(choice_->rig, status, warnings));
      return status;
    } catch (const DaemonTimeout& error) {
      warnings.emplace_back(error.what());
      return std::nullopt;
    }
  }

  void setPose(std::string_view message, const BaseFrame& base) const {
    try {
      log::info(RemoteControl({}, kRequestTimeout).setPose(initialPoseRequest(message, map_frame_, base)));
    } catch (const std::runtime_error& error) {
      log::warning(fmt::format("the initial pose is left out: {}", error.what()));
    }
  }

  std::string map_frame_;
  Inbound& inbound_;
  std::optional<Writer> diagnostics_;
  std::optional<Reader> initial_pose_;
  SensorMirror mirror_;
  std::shared_ptr<const Inbound::Choice> choice_;
  std::chrono::steady_clock::time_point next_;
  std::vector<std::string> told_;
};

template <typename Part>
void tryTurn(Part& part) {
  try {
    part.turn();
  } catch (const std::exception& error) {
    log::warning(error.what());
  }
}

template <typename Part>
std::jthread keepTurning(Part& part) {
  return std::jthread([&part](const std::stop_token& stop) {
    while (!stop.stop_requested()) tryTurn(part);
  });
}

}  // namespace

void runBridge(const Configuration& configuration, const RecordingOptions& sensors) {
  sigset_t stop_signals;
  sigemptyset(&stop_signals);
  sigaddset(&stop_signals, SIGINT);
  sigaddset(&stop_signals, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &stop_signals, nullptr);
  std::signal(SIGPIPE, SIG_IGN);  // The reader of the log may go away.
  log::setStyle(log::Style::kDaemon);
  log::setLevel(configuration.log_level);

  const Ros2Options& options = configuration.ros2;
  const Participant participant(options);
  Inbound inbound(participant, options, sensors);
  Outbound outbound(participant, options, inbound);
  Supervisor supervisor(participant, options, inbound);
  const std::jthread inbound_thread = keepTurning(inbound);
  const std::jthread outbound_thread = keepTurning(outbound);
  log::info(fmt::format("the bridge is in ROS 2 domain {}", participant.domainId()));
  const timespec tick{0, std::chrono::nanoseconds(kTick).count()};
  while (sigtimedwait(&stop_signals, nullptr, &tick) < 0) tryTurn(supervisor);
}

}  // namespace reckon::ros2
