#include "daemon/service/publisher.h"

#include <algorithm>
#include <utility>

#include "daemon/bus/messages.h"
#include "daemon/process/log.h"
#include "drivers/wire/measurement_message.h"
#include "proto/endpoints.h"

namespace reckon {

Publisher::Publisher(Bus& bus, const RecorderOptions& options, const std::filesystem::path& state_directory,
                     std::optional<Geoid> geoid)
    : bus_(bus),
      geoid_(std::move(geoid)),
      recorder_(options, [this](const Event& told) { event(told); }),
      reset_counter_(state_directory, [this](const Event& told) { event(told); }) {}

template <typename Message>
void Publisher::publishAndRecord(std::string_view topic, Message message) {
  bus_.publish(topic, message);
  recorder_.output(topic, message.t_ns(), message);
}

void Publisher::measurement(const Rig& rig, const Measurement& measurement) {
  recorder_.measurement(measurement);
  const std::string topic = sensorTopic(rig[measurement.sensor].name);
  if (!bus_.isWanted(topic)) return;
  v1::Measurement message = toMessage(measurement, rig);
  bus_.publish(topic, message);
}

void Publisher::change(const Change& change) { recorder_.change(change); }

void Publisher::tracks(const std::vector<std::string>& cameras, std::span<const TimeNs> given_ns,
                       const FrameTracks& frame) {
  if (!bus_.isWanted(kTracksTopic)) return;
  v1::Tracks message = toMessage(frame, cameras);
  for (const TimeNs t_ns : given_ns.first(std::min(cameras.size(), given_ns.size()))) message.add_image_t_ns(t_ns);
  bus_.publish(kTracksTopic, message);
}

void Publisher::step(const LocalState& state) {
  newest_step_ns_ = state.t_ns;
  if (recorder_.isActive()) recorder_.output(kStepTopic, state.t_ns, toMessage(state));
  if (state.quality == LocalState::Quality::kAttitudeOnly) return;
  trail_.addOdom(state.t_ns, state.T_odom_body, state.pose_covariance);
}

void Publisher::globalStep(const GlobalState& state) {
  trail_.addMap(state.t_ns, state.T_map_body, state.pose_covariance);
}

void Publisher::odometry(const LocalState& state) {
  LocalState published = state;
  published.reset_counter = reset_counter_.valueFor(state.reset_counter);
  v1::Odometry message = toMessage(published);
  for (const std::string& name : in_use_.odom) message.add_sensors_in_use(name);
  history_.add(published);  // First, so that a subscriber can ask for what it has received.
  last_published_.note(message);
  publishAndRecord(kOdometryTopic, std::move(message));
  const std::lock_guard lock(autopilot_mutex_);
  if (!autopilot_) return;
  if (state.quality != LocalState::Quality::kAttitudeOnly) reset_counter_.noteOfferToAutopilot();
  autopilot_->offer(published);
}

void Publisher::global(const GlobalState& state, LocalState::Quality quality) {
  v1::GlobalPose message = toMessage(state, quality);
  for (const std::string& name : in_use_.map) message.add_sensors_in_use(name);
  if (const auto height_m = geoid_ && state.position ? geoid_->heightAboveSeaLevel(*state.position) : std::nullopt) {
    message.set_height_above_sea_level_m(*height_m);
  }
  history_.add(state);
  last_published_.note(message, state.datum);
  publishAndRecord(kGlobalTopic, std::move(message));
}

void Publisher::fix(const std::string& sensor, const JudgedFix& fix) { trail_.addFix(sensor, fix); }

void Publisher::event(const Event& event) {
  log::event(event);
  v1::Event message = toMessage(event);
  if (event.t_ns == 0) message.set_t_ns(newest_step_ns_);
  publishAndRecord(kEventTopic, std::move(message));
}

void Publisher::status(v1::Status status) { publishAndRecord(kStatusTopic, std::move(status)); }

void Publisher::path() {
  if (!bus_.isWanted(kPathTopic)) return;
  v1::Path message = trail_.message();
  bus_.publish(kPathTopic, message);
}

void Publisher::setAutopilot(const MavlinkOutputOptions& options) {
  std::unique_ptr<OdometrySender> sender;  // Closing a link may take long, so it outlives the lock.
  if (!options.link.device.empty()) {
    sender = std::make_unique<OdometrySender>(options, [this](const Event& told) { event(told); });
  }
  const std::lock_guard lock(autopilot_mutex_);
  autopilot_.swap(sender);
}

}  // namespace reckon
