#pragma once

#include <atomic>
#include <memory>
#include <mutex>

#include "daemon/bus/bus.h"
#include "daemon/bus/path_trail.h"
#include "daemon/pipeline/outlet.h"
#include "daemon/recorder/recorder.h"
#include "daemon/service/last_published.h"
#include "daemon/service/pose_history.h"
#include "daemon/service/reset_counter.h"
#include "drivers/autopilot/odometry_sender.h"
#include "drivers/geoid/geoid.h"

namespace reckon {

/// Takes what the pipeline takes and gives to the bus, the recorder, an autopilot and the log.
class Publisher final : public Outlet {
 public:
  Publisher(Bus& bus, const RecorderOptions& options, const std::filesystem::path& state_directory,
            std::optional<Geoid> geoid);

  Recorder& recorder() { return recorder_; }
  const PoseHistory& history() const { return history_; }
  const LastPublished& lastPublished() const { return last_published_; }
  /// The newest that was published, or else the first that will be.
  std::uint32_t resetCounter() const { return reset_counter_.newest(); }

  void measurement(const Rig& rig, const Measurement& measurement) override;
  void change(const Change& change) override;
  void tracks(const std::vector<std::string>& cameras, std::span<const TimeNs> given_ns,
              const FrameTracks& frame) override;
  void step(const LocalState& state) override;
  void globalStep(const GlobalState& state) override;
  void sensorsInUse(const SensorsInUse& sensors) override { in_use_ = sensors; }
  void odometry(const LocalState& state) override;
  void global(const GlobalState& state, LocalState::Quality quality) override;
  void fix(const std::string& sensor, const JudgedFix& fix) override;
  /// From any thread at any time.
  void event(const Event& event) override;

  // From the main thread.
  void status(v1::Status status);
  void path();
  void setAutopilot(const MavlinkOutputOptions& options);

 private:
  template <typename Message>
  void publishAndRecord(std::string_view topic, Message message);

  Bus& bus_;
  std::optional<Geoid> geoid_;
  PathTrail trail_;
  PoseHistory history_;
  LastPublished last_published_;
  SensorsInUse in_use_;  ///< For the output thread alone.
  std::atomic<TimeNs> newest_step_ns_ = 0;
  Recorder recorder_;
  ResetCounter reset_counter_;
  std::mutex autopilot_mutex_;
  std::unique_ptr<OdometrySender> autopilot_;  ///< May be null.
};

}  // namespace reckon
