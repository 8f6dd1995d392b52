#include "daemon/recorder/recording_writer.h"

#include <algorithm>
#include <random>

#include <fmt/core.h>
#include <google/protobuf/descriptor.pb.h>

#include "daemon/process/process.h"
#include "drivers/wire/measurement_message.h"
#include "drivers/wire/rig_message.h"
#include "estimator/core/errors.h"
#include "proto/endpoints.h"

namespace reckon {
namespace {

constexpr std::string_view kProtobufEncoding = "protobuf";

/// Each file after those that it imports.
void addWithImports(const google::protobuf::FileDescriptor& file, google::protobuf::FileDescriptorSet& set) {
  for (const google::protobuf::FileDescriptorProto& added : set.file()) {
    if (added.name() == file.name()) return;
  }
  for (int i = 0; i < file.dependency_count(); ++i) addWithImports(*file.dependency(i), set);
  file.CopyTo(set.add_file());
}

mcap::Schema schemaOf(const google::protobuf::Descriptor& type) {
  google::protobuf::FileDescriptorSet set;
  addWithImports(*type.file(), set);
  return {type.full_name(), std::string(kProtobufEncoding), set.SerializeAsString()};
}

std::string newRecordingId() {
  std::random_device random;
  return fmt::format("{:08x}{:08x}", random(), random());
}

/// Where old files make way for new ones, the limit must hold at least two.
double maxFileMb(const RecorderOptions& options) {
  const bool deletes = !options.directory.empty() && options.max_total_mb > 0;
  return deletes ? std::min(options.max_file_mb, options.max_total_mb / 2) : options.max_file_mb;
}

}  // namespace

void accumulate(const Change& change, Change& state) {
  if (change.rig) state.rig = change.rig;
  if (change.configuration) state.configuration = change.configuration;
  if (change.overloaded) state.overloaded = change.overloaded;
}

SerialMessage serialise(std::string_view topic, TimeNs t_ns, const google::protobuf::Message& message) {
  return {std::string(topic), t_ns, message.GetDescriptor(), message.SerializeAsString()};
}

RecordingWriter::RecordingWriter(RecordingPlace place, NewFile first_file, const RecorderOptions& options,
                                 Reporter& reporter)
    : place_(std::move(place)),
      reporter_(reporter),
      label_{.recording = newRecordingId()},
      disk_limit_(place_.directory(), static_cast<std::uint64_t>(options.max_total_mb * kBytesInMb), label_.recording),
      max_file_bytes_(static_cast<std::uint64_t>(maxFileMb(options) * kBytesInMb)) {
  open(std::move(first_file));
}

void RecordingWriter::assumeTime(TimeNs t_ns) {
  if (t_ns_ == 0) t_ns_ = t_ns;
}

void RecordingWriter::write(const RecordingEntry& entry) {
  std::visit([this](const auto& kind) { writeEntry(kind); }, entry);
}

void RecordingWriter::flush() {
  mcap_->endChunk();
  file_->requestSync();
}

void RecordingWriter::finish() {
  mcap_->finish();
  file_->sync();
}

void RecordingWriter::writeEntry(const Measurement& measurement) {
  const v1::Measurement message = toMessage(measurement, state_.rig.value());
  writeEntry(serialise(sensorTopic(message.sensor()), message.t_ns(), message));
}

void RecordingWriter::writeEntry(const Change& change) {
  const bool is_first = !state_.rig;
  writeEntry(serialise(kChangeTopic, 0, toMessage(change)));
  accumulate(change, state_);
  if (is_first) mcap_->endChunk();
}

void RecordingWriter::writeEntry(const DropCounts& drops) {
  v1::Gap gap;
  gap.mutable_dropped()->insert(drops.begin(), drops.end());
  writeEntry(serialise(kGapTopic, 0, gap));
  if (std::exchange(has_warned_of_drops_, true)) return;
  reporter_.event({.kind = Event::Kind::kWarning,
                   .message = fmt::format("{}: the disk is too slow, so messages are left out, images first. Use a "
                                          "faster disk, or raise record.buffer_mb",
                                          path().string())});
}

void RecordingWriter::writeEntry(const SerialMessage& message) {
  if (message.t_ns != 0) t_ns_ = message.t_ns;
  makeRoomFor(message);
  add(message);
}

void RecordingWriter::makeRoomFor(const SerialMessage& message) {
  const auto size_with_message = [&] {
    const std::size_t schema_bytes = schema_ids_.contains(message.type) ? 0 : schemaOf(*message.type).data.size();
    return mcap_->finishedSizeBound(message.data.size() + 2 * (schema_bytes + message.topic.size()));
  };
  if (size_with_message() > max_file_bytes_) mcap_->endChunk();  // Once it is compressed, there may be room.
  if (size_with_message() > max_file_bytes_ && channel_ids_.size() > 1) {
    finish();
    NewFile next = place_.createNextFile();
    finished_bytes_ += file_->size();
    disk_limit_.addFinishedFile(file_->size());
    ++label_.part;
    open(std::move(next));
  }
  if (disk_limit_.makeRoom(path(), size_with_message(), reporter_)) return;
  finish();
  throw InputError(
      fmt::format("{}: record.max_total_mb is reached. Raise it, or set record.directory, where the "
                  "oldest files make way if the limit is large enough",
                  path().string()));
}

void RecordingWriter::open(NewFile file) {
  file_ = std::make_unique<SyncedFile>(std::move(file), place_.folder());
  schema_ids_.clear();
  channel_ids_.clear();
  mcap_.emplace(mcap::Header{std::string(kRecordingProfile), fmt::format("reckon {}", version())},
                [this](std::string_view bytes) { file_->append(bytes); });
  label_.path = path().string();
  mcap_->addMetadata(toMetadata(label_));
  if (!state_.rig) return;
  add(serialise(kChangeTopic, 0, toMessage(state_)));
  mcap_->endChunk();
}

void RecordingWriter::add(const SerialMessage& message) {
  std::uint16_t& schema_id = schema_ids_[message.type];
  if (schema_id == 0) schema_id = mcap_->addSchema(schemaOf(*message.type));
  std::uint16_t& channel_id = channel_ids_[message.topic];
  if (channel_id == 0) channel_id = mcap_->addChannel(message.topic, kProtobufEncoding, schema_id);
  mcap_->addMessage(channel_id, std::max<TimeNs>(t_ns_, 0), message.data);
}

}  // namespace reckon
