#pragma once

#include <map>
#include <memory>
#include <optional>

#include <google/protobuf/message.h>

#include "daemon/recorder/backlog.h"
#include "daemon/recorder/disk_limit.h"
#include "daemon/recorder/recorder_options.h"
#include "daemon/recorder/synced_file.h"
#include "drivers/mcap/writer.h"
#include "drivers/wire/recording_format.h"

namespace reckon {

/// Lays the lasting parts of `change` over `state`.
void accumulate(const Change& change, Change& state);

/// Writes one recording into as many files as it takes. One thread uses it, and waits for the disk. Each method throws
/// InputError if the recording cannot go on.
class RecordingWriter {
 public:
  RecordingWriter(RecordingPlace place, NewFile first_file, const RecorderOptions& options, Reporter& reporter);

  /// An entry that has no stamp takes that of the one before it. Until there is one, it takes this.
  void assumeTime(TimeNs t_ns);
  void write(const RecordingEntry& entry);
  /// Hands all that was written to the system, and has it synced.
  void flush();
  /// Returns once the file is whole, and on the disk.
  void finish();

  const std::filesystem::path& path() const { return file_->path(); }
  /// Over all files.
  std::uint64_t bytes() const { return finished_bytes_ + file_->size(); }

 private:
  void writeEntry(const Measurement& measurement);
  void writeEntry(const Change& change);
  void writeEntry(const DropCounts& drops);
  void writeEntry(const SerialMessage& message);
  void makeRoomFor(const SerialMessage& message);
  void open(NewFile file);
  void add(const SerialMessage& message);

  RecordingPlace place_;
  Reporter& reporter_;
  RecordingLabel label_;
  DiskLimit disk_limit_;
  std::uint64_t max_file_bytes_;
  std::uint64_t finished_bytes_ = 0;
  Change state_;
  TimeNs t_ns_ = 0;
  bool has_warned_of_drops_ = false;

  std::unique_ptr<SyncedFile> file_;
  std::optional<mcap::Writer> mcap_;
  std::map<const google::protobuf::Descriptor*, std::uint16_t> schema_ids_;
  std::map<std::string, std::uint16_t> channel_ids_;
};

/// Any message, as the writer takes it.
SerialMessage serialise(std::string_view topic, TimeNs t_ns, const google::protobuf::Message& message);

}  // namespace reckon
