#include "drivers/mcap/reader.h"

#include <utility>

#include <fmt/core.h>

#include "drivers/input_file.h"
#include "drivers/mcap/chunk.h"

namespace reckon::mcap {
namespace {

/// What `read` makes of the record that has `index` others before it, if that is whole and has this opcode.
template <typename Read>
auto readLeadingRecord(std::string_view first_bytes, int index, Opcode opcode, const Read& read)
    -> std::optional<decltype(read(FieldReader()))> {
  if (!first_bytes.starts_with(kMagic)) return std::nullopt;
  try {
    FieldReader records(first_bytes.substr(kMagic.size()));
    for (int i = 0; i < index; ++i) records.record();
    const Record record = records.record();
    if (record.opcode != opcode) return std::nullopt;
    return read(FieldReader(record.body));
  } catch (const Damage&) {
    return std::nullopt;
  }
}

Header readHeader(FieldReader fields) { return {fields.text(), fields.text()}; }

Metadata readMetadata(FieldReader fields) { return {fields.text(), fields.textMap()}; }

}  // namespace

std::optional<Header> headerOf(std::string_view first_bytes) {
  return readLeadingRecord(first_bytes, 0, Opcode::kHeader, readHeader);
}

std::optional<Metadata> leadingMetadataOf(std::string_view first_bytes) {
  return readLeadingRecord(first_bytes, 1, Opcode::kMetadata, readMetadata);
}

std::vector<Channel> listChannels(const std::filesystem::path& file) {
  Reader reader(file, Reader::CutChunk::kRead);
  std::map<std::uint16_t, std::uint64_t> counts;
  if (Reporter silent; !reader.knowsAllChannels()) {
    while (const std::optional<Message> message = reader.next(silent)) ++counts[message->channel->id];
  }
  std::vector<Channel> channels;
  for (const auto& [id, channel] : reader.channels()) {
    channels.push_back(channel);
    if (!reader.knowsAllChannels()) channels.back().message_count = counts[id];
  }
  return channels;
}

Reader::Reader(const std::filesystem::path& file, CutChunk cut_chunk)
    : Reader(std::make_unique<std::ifstream>(openInputFile(file)), file.string(), cut_chunk) {}

Reader::Reader(std::unique_ptr<std::istream> bytes, std::string name, CutChunk cut_chunk)
    : records_(std::move(bytes), std::move(name)), cut_chunk_(cut_chunk) {
  readSummary();
}

std::optional<Message> Reader::next(Reporter& reporter) {
  while (true) {
    try {
      if (!chunk_.atEnd()) {
        // If the record's length is wrong, the rest of the chunk goes with it.
        FieldReader rest = std::exchange(chunk_, FieldReader());
        const Record record = rest.record();
        chunk_ = rest;
        if (const std::optional<Message> message = interpret(record)) return message;
        continue;
      }
      const std::optional<Record> record = records_.next(reporter);
      if (!record && openCutChunk()) continue;
      if (!record) return std::nullopt;
      if (record->opcode == Opcode::kChunk) chunk_ = FieldReader(unpackChunk(record->body, chunk_storage_));
      if (const std::optional<Message> message = interpret(*record)) return message;
    } catch (const Damage& damage) {
      records_.warnOfSkipping(damage.what(), reporter);
    }
  }
}

bool Reader::openCutChunk() {
  const std::optional<std::string_view> body = cut_chunk_ == CutChunk::kRead ? records_.takeCutChunk() : std::nullopt;
  if (body) chunk_ = FieldReader(unpackCutChunk(*body, chunk_storage_));
  return body.has_value();
}

// With the channels known beforehand, a damaged chunk that defines one costs only its own messages.
void Reader::readSummary() {
  const std::string summary = records_.summary();
  try {
    std::multimap<Opcode, std::string_view> by_opcode;  // Schemas, then channels, then statistics.
    for (FieldReader fields(summary); !fields.atEnd();) {
      const auto [opcode, body] = fields.record();
      if (opcode == Opcode::kSchema || opcode == Opcode::kChannel || opcode == Opcode::kStatistics) {
        by_opcode.emplace(opcode, body);
      }
    }
    for (const auto& [opcode, body] : by_opcode) {
      interpret({opcode, body});
      knows_all_channels_ = !channels_.empty();
      if (opcode == Opcode::kStatistics) readStatistics(FieldReader(body));
    }
  } catch (const Damage&) {
    knows_all_channels_ = false;  // The data section has them too.
  }
}

void Reader::readStatistics(FieldReader fields) {
  constexpr std::size_t kBeforeChannelCount = 10;
  constexpr std::size_t kBeforeMessageCounts = 28;
  fields.bytes(kBeforeChannelCount);
  knows_all_channels_ = fields.integer<std::uint32_t>() == channels_.size();
  fields.bytes(kBeforeMessageCounts);
  std::map<std::uint16_t, std::uint64_t> counts;
  for (FieldReader pairs(fields.sized()); !pairs.atEnd();) {
    const auto id = pairs.integer<std::uint16_t>();
    counts[id] = pairs.integer<std::uint64_t>();
  }
  if (counts.empty()) return;
  for (auto& [id, channel] : channels_) channel.message_count = counts[id];
}

std::optional<Message> Reader::interpret(const Record& record) {
  FieldReader fields(record.body);
  if (record.opcode == Opcode::kSchema) addSchema(fields);
  if (record.opcode == Opcode::kChannel) addChannel(fields);
  if (record.opcode == Opcode::kMetadata) {
    chargeFor(record.body);
    metadata_.push_back(readMetadata(fields));
  }
  if (record.opcode != Opcode::kMessage) return std::nullopt;
  const auto channel = channels_.find(fields.integer<std::uint16_t>());
  if (channel == channels_.end()) throw Damage("a message names a channel that is not defined");
  return Message{&channel->second, fields.integer<std::uint32_t>(), fields.integer<std::uint64_t>(),
                 fields.integer<std::uint64_t>(), fields.rest()};
}

void Reader::addSchema(FieldReader fields) {
  const auto id = fields.integer<std::uint16_t>();
  if (schemas_.contains(id)) return;
  chargeFor(fields.rest());
  schemas_.emplace(id, std::make_shared<Schema>(Schema{fields.text(), fields.text(), fields.text()}));
}

void Reader::addChannel(FieldReader fields) {
  const auto id = fields.integer<std::uint16_t>();
  if (channels_.contains(id)) return;
  const auto schema = schemas_.find(fields.integer<std::uint16_t>());
  if (schema == schemas_.end()) throw Damage("a channel names a schema that is not defined");
  chargeFor(fields.rest());
  channels_.emplace(id, Channel{id, fields.text(), fields.text(), schema->second, fields.textMap()});
}

void Reader::chargeFor(std::string_view kept) {
  constexpr std::uint64_t kMaxKeptBytes = 32 << 20;
  constexpr std::uint64_t kOverheadBytes = 128;
  if (kept_bytes_ + kept.size() + kOverheadBytes > kMaxKeptBytes) {
    throw Damage(fmt::format("schemas, channels and metadata come to over {} MiB", kMaxKeptBytes >> 20));
  }
  kept_bytes_ += kept.size() + kOverheadBytes;
}

}  // namespace reckon::mcap
