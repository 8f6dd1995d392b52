#include "daemon/recorder/recorder.h"

#include <csignal>

#include <fmt/core.h>
#include <pthread.h>

#include "daemon/process/threads.h"
#include "daemon/recorder/recording_writer.h"
#include "estimator/core/errors.h"
#include "proto/endpoints.h"

namespace reckon {
namespace {

/// The longest that a message waits in memory, and so about what a kill or a power cut loses.
constexpr std::chrono::milliseconds kFlushPeriod(250);

/// So that a limit on the size of files fails a write, and does not end the process.
void blockFileSizeSignal() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGXFSZ);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
}

/// 0 if none has one.
TimeNs firstStampIn(const std::vector<RecordingEntry>& entries) {
  for (const RecordingEntry& entry : entries) {
    if (const auto* measurement = std::get_if<Measurement>(&entry)) return measurement->time();
  }
  return 0;
}

void noteProgress(const RecordingWriter& writer, v1::RecordingStatus& status) {
  status.set_file(writer.path().string());
  status.set_bytes(writer.bytes());
}

}  // namespace

Recorder::Recorder(RecorderOptions options, std::function<void(const Event&)> on_event)
    : options_(std::move(options)), on_event_(std::move(on_event)) {}

Recorder::~Recorder() { endThread(); }

std::filesystem::path Recorder::start(const std::string& file) {
  if (isActive()) throw ConfigError(fmt::format("already recording, to {}. Stop that first", status().file()));
  endThread();
  RecordingPlace place(options_.directory, file);
  NewFile first = place.createNextFile();
  std::filesystem::path path = first.path;
  failure_.clear();
  {
    const std::lock_guard lock(mutex_);
    backlog_ = Backlog(static_cast<std::size_t>(options_.buffer_mb * kBytesInMb));
    if (state_.rig) backlog_.add(state_);
    status_.Clear();
    status_.set_file(path.string());
    thread_ = std::thread(&Recorder::record, this, std::move(place), std::move(first), options_);
    is_active_ = true;
  }
  return path;
}

void Recorder::stop() {
  const bool was_active = isActive();
  endThread();
  if (!was_active) {
    throw ConfigError(failure_.empty() ? "not recording" : "not recording. The last recording stopped: " + failure_);
  }
  if (!failure_.empty()) throw InputError(failure_);
}

void Recorder::measurement(const Measurement& measurement) {
  newest_ns_.store(measurement.time(), std::memory_order_relaxed);
  if (!isActive()) return;
  const std::lock_guard lock(mutex_);
  if (state_.rig && measurement.sensor < state_.rig->sensors.size()) enqueue(measurement);
}

void Recorder::change(const Change& change) {
  const std::lock_guard lock(mutex_);
  const bool had_rig = state_.rig.has_value();
  accumulate(change, state_);
  if (state_.rig) enqueue(had_rig ? change : state_);
}

void Recorder::output(std::string_view topic, TimeNs t_ns, const google::protobuf::Message& message) {
  if (!isActive()) return;
  SerialMessage serial = serialise(topic, t_ns, message);
  const std::lock_guard lock(mutex_);
  enqueue(std::move(serial));
}

v1::RecordingStatus Recorder::status() const {
  const std::lock_guard lock(mutex_);
  v1::RecordingStatus status = status_;
  status.set_active(isActive());
  return status;
}

void Recorder::event(const Event& event) { on_event_({newest_ns_, event.kind, event.message}); }

void Recorder::enqueue(RecordingEntry entry) {
  if (!isActive()) return;
  if (backlog_.hasRoomFor(entry)) {
    backlog_.add(std::move(entry));
  } else {
    const auto* measurement = std::get_if<Measurement>(&entry);
    backlog_.noteDrop(measurement != nullptr ? sensorTopic((*state_.rig)[measurement->sensor].name)
                                             : std::get<SerialMessage>(entry).topic);
    status_.set_dropped(status_.dropped() + 1);
  }
  if (backlog_.isRipe()) wake_.notify_one();
}

void Recorder::endThread() {
  {
    const std::lock_guard lock(mutex_);
    is_active_ = false;
  }
  wake_.notify_one();
  if (thread_.joinable()) thread_.join();
}

void Recorder::record(RecordingPlace place, NewFile file, const RecorderOptions& options) {
  beginThread("recorder", ThreadLoad::kHeavy);
  blockFileSizeSignal();
  std::optional<RecordingWriter> writer;
  try {
    event({.message = "recording to " + status().file()});
    writer.emplace(std::move(place), std::move(file), options, static_cast<Reporter&>(*this));
    auto deadline = std::chrono::steady_clock::now() + kFlushPeriod;
    while (writeBatch(*writer, deadline)) {
      if (std::chrono::steady_clock::now() < deadline) continue;
      deadline = std::chrono::steady_clock::now() + kFlushPeriod;
      writer->flush();
    }
    writer->finish();
  } catch (const std::exception& error) {
    failure_ = error.what();
  }
  {
    const std::lock_guard lock(mutex_);
    is_active_ = false;
    backlog_ = Backlog();
    if (writer) noteProgress(*writer, status_);
  }
  event(failure_.empty() ? Event{.message = "the recording has ended, in " + status().file()}
                         : Event{.kind = Event::Kind::kWarning, .message = "the recording has stopped. " + failure_});
}

bool Recorder::writeBatch(RecordingWriter& writer, std::chrono::steady_clock::time_point deadline) {
  std::unique_lock lock(mutex_);
  noteProgress(writer, status_);
  wake_.wait_until(lock, deadline, [this] { return !isActive() || backlog_.isRipe(); });
  const bool goes_on = isActive();
  std::vector<RecordingEntry> entries = backlog_.takeAll();
  lock.unlock();

  writer.assumeTime(firstStampIn(entries));
  writer.assumeTime(newest_ns_);
  for (RecordingEntry& waiting : entries) {
    const RecordingEntry entry = std::move(waiting);
    writer.write(entry);
    const std::lock_guard relock(mutex_);
    backlog_.release(entry);
  }
  return goes_on;
}

}  // namespace reckon
