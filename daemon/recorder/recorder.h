#pragma once

#include <atomic>
#include <condition_variable>
#include <filesystem>
#include <functional>
#include <mutex>
#include <thread>

#include "daemon/recorder/backlog.h"
#include "daemon/recorder/recorder_options.h"
#include "daemon/recorder/recording_place.h"
#include "reckon/v1/status.pb.h"

namespace reckon {

/// The topic of the local stage's own poses, which only recordings have.
constexpr std::string_view kStepTopic = "step";

class RecordingWriter;

/// Writes what the estimator takes and gives to MCAP files, on a thread of its own. Those who feed it never wait for
/// the disk. A recording that cannot go on stops by itself, with an event.
class Recorder final : private Reporter {
 public:
  /// `on_event` hears when a recording starts, ends, loses messages or deletes a file. It is called from the
  /// recorder's thread with no lock held, so it may call `output`.
  Recorder(RecorderOptions options, std::function<void(const Event&)> on_event);
  /// Stops, so `on_event` must still work.
  ~Recorder() override;

  // From the main thread. They throw ConfigError or InputError.

  /// Gives the file's full path. RecordingPlace says what `file` may be.
  std::filesystem::path start(const std::string& file);
  /// Returns once the file is whole.
  void stop();
  /// For later recordings.
  void setOptions(RecorderOptions options) { options_ = std::move(options); }

  // From one thread, in the order in which the estimator took them.

  void measurement(const Measurement& measurement);
  /// Recording or not, since every file begins with what they add up to. The first has the rig and the configuration.
  void change(const Change& change);

  // From any thread.

  /// A topic keeps to one type of message.
  void output(std::string_view topic, TimeNs t_ns, const google::protobuf::Message& message);
  bool isActive() const { return is_active_; }
  v1::RecordingStatus status() const;

 private:
  void event(const Event& event) override;
  /// With the lock held.
  void enqueue(RecordingEntry entry);
  void endThread();

  void record(RecordingPlace place, NewFile file, const RecorderOptions& options);
  /// False once the last entry is written.
  bool writeBatch(RecordingWriter& writer, std::chrono::steady_clock::time_point deadline);

  RecorderOptions options_;
  std::function<void(const Event&)> on_event_;
  std::thread thread_;
  std::string failure_;  ///< Why the thread ended; empty if it was asked to.

  mutable std::mutex mutex_;
  std::condition_variable wake_;
  std::atomic<bool> is_active_ = false;
  std::atomic<TimeNs> newest_ns_ = 0;
  Change state_;
  Backlog backlog_;
  v1::RecordingStatus status_;
};

}  // namespace reckon
