#include "drivers/mcap/writer.h"

#include <algorithm>
#include <numeric>

#include "drivers/mcap/chunk.h"

namespace reckon::mcap {

void Writer::TimeSpan::include(std::uint64_t time_ns) {
  first_ns = std::min(first_ns, time_ns);
  last_ns = std::max(last_ns, time_ns);
}

Writer::Writer(const Header& header, Sink sink) : sink_(std::move(sink)) {
  FieldWriter start;
  start.bytes(kMagic).record(Opcode::kHeader, FieldWriter().sized(header.profile).sized(header.library));
  emit(start.view());
}

std::uint16_t Writer::addSchema(const Schema& schema) {
  if (schema_count_ == UINT16_MAX) throw std::length_error("an MCAP file cannot hold more schemas");
  FieldWriter body;
  body.integer(++schema_count_).sized(schema.name).sized(schema.encoding).sized(schema.data);
  summary_[Opcode::kSchema].record(Opcode::kSchema, body);
  emit(FieldWriter().record(Opcode::kSchema, body).view());
  return schema_count_;
}

std::uint16_t Writer::addChannel(std::string_view topic, std::string_view message_encoding, std::uint16_t schema_id) {
  if (message_counts_.size() == UINT16_MAX) throw std::length_error("an MCAP file cannot hold more channels");
  message_counts_.push_back(0);
  const auto id = static_cast<std::uint16_t>(message_counts_.size());
  FieldWriter body;
  body.integer(id).integer(schema_id).sized(topic).sized(message_encoding).textMap({});
  summary_[Opcode::kChannel].record(Opcode::kChannel, body);
  emit(FieldWriter().record(Opcode::kChannel, body).view());
  return id;
}

void Writer::addMetadata(const Metadata& metadata) {
  FieldWriter record;
  record.record(Opcode::kMetadata, FieldWriter().sized(metadata.name).textMap(metadata.values));
  summary_[Opcode::kMetadataIndex].record(Opcode::kMetadataIndex,
                                          FieldWriter().integer(size_).integer(record.size()).sized(metadata.name));
  ++metadata_count_;
  emit(record.view());
}

void Writer::addMessage(std::uint16_t channel_id, std::uint64_t time_ns, std::string_view data) {
  constexpr std::uint64_t kChunkBytes = 1 << 20;
  const auto sequence = static_cast<std::uint32_t>(++message_counts_.at(channel_id - 1));
  FieldWriter fields;
  fields.integer(channel_id).integer(sequence).integer(time_ns).integer(time_ns);
  chunk_index_[channel_id].push_back({time_ns, chunk_.size()});
  chunk_.prefix(Opcode::kMessage, fields.size() + data.size()).bytes(fields.view()).bytes(data);
  chunk_span_.include(time_ns);
  file_span_.include(time_ns);
  if (chunk_.size() >= kChunkBytes) endChunk();
}

void Writer::endChunk() {
  if (chunk_index_.empty()) return;
  const std::string packed = packChunk(chunk_.view());
  const std::uint64_t packed_size = packed.size();
  FieldWriter fields;
  fields.integer(chunk_span_.first_ns).integer(chunk_span_.last_ns).integer(chunk_.size());
  fields.integer(checksum(chunk_.view())).sized(kWrittenCompression).integer(packed_size);
  const std::uint64_t chunk_start = size_;
  emit(FieldWriter().prefix(Opcode::kChunk, fields.size() + packed_size).bytes(fields.view()).view());
  emit(packed);
  const std::uint64_t chunk_stop = size_;
  const FieldWriter index_offsets = emitMessageIndexes();

  FieldWriter index;
  index.integer(chunk_span_.first_ns)
      .integer(chunk_span_.last_ns)
      .integer(chunk_start)
      .integer(chunk_stop - chunk_start);
  index.sized(index_offsets.view()).integer(size_ - chunk_stop);
  index.sized(kWrittenCompression).integer(packed_size).integer(chunk_.size());
  summary_[Opcode::kChunkIndex].record(Opcode::kChunkIndex, index);
  ++chunk_count_;
  chunk_.clear();
  chunk_span_ = {};
  chunk_index_.clear();
}

void Writer::finish() {
  endChunk();
  emit(FieldWriter().record(Opcode::kDataEnd, FieldWriter().integer(crc_)).view());
  summary_[Opcode::kStatistics].record(Opcode::kStatistics, statistics());

  crc_ = 0;
  const std::uint64_t summary_start = size_;
  FieldWriter tail;
  for (const auto& [opcode, group] : summary_) {
    tail.record(Opcode::kSummaryOffset,
                FieldWriter().integer(static_cast<std::uint8_t>(opcode)).integer(size_).integer(group.size()));
    emit(group.view());
  }
  emit(tail.prefix(Opcode::kFooter, kFooterBodyBytes).integer(summary_start).integer(size_).view());
  emit(FieldWriter().integer(crc_).bytes(kMagic).view());
}

std::uint64_t Writer::finishedSizeBound(std::uint64_t message_bytes) const {
  constexpr std::uint64_t kFixedBytes = 1024;  // The last chunk's frame, the statistics, the offsets and the footer.
  constexpr std::uint64_t kChannelBytes = 64;  // Its share of the last indexes, and of the statistics.
  constexpr std::uint64_t kWorstPackingLoss = 128;  // One byte in so many.
  const std::uint64_t unpacked_bytes = chunk_.size() + message_bytes;
  std::uint64_t bound = size_ + unpacked_bytes + unpacked_bytes / kWorstPackingLoss;
  for (const auto& [id, entries] : chunk_index_) bound += entries.size() * sizeof(IndexEntry);
  for (const auto& [opcode, group] : summary_) bound += group.size();
  return bound + kFixedBytes + kChannelBytes * message_counts_.size();
}

void Writer::emit(std::string_view bytes) {
  sink_(bytes);
  size_ += bytes.size();
  crc_ = checksum(bytes, crc_);
}

FieldWriter Writer::emitMessageIndexes() {
  FieldWriter offsets;
  FieldWriter indexes;
  for (auto& [id, entries] : chunk_index_) {
    std::ranges::stable_sort(entries, {}, &IndexEntry::time_ns);
    FieldWriter pairs;
    for (const IndexEntry& entry : entries) pairs.integer(entry.time_ns).integer(entry.offset);
    offsets.integer(id).integer(size_ + indexes.size());
    indexes.record(Opcode::kMessageIndex, FieldWriter().integer(id).sized(pairs.view()));
  }
  emit(indexes.view());
  return offsets;
}

FieldWriter Writer::statistics() const {
  constexpr std::uint32_t kAttachments = 0;
  FieldWriter counts;
  for (std::size_t i = 0; i < message_counts_.size(); ++i)
    counts.integer<std::uint16_t>(i + 1).integer(message_counts_[i]);
  FieldWriter body;
  body.integer(std::accumulate(message_counts_.begin(), message_counts_.end(), std::uint64_t{0}));
  body.integer(schema_count_).integer<std::uint32_t>(message_counts_.size()).integer(kAttachments);
  body.integer(metadata_count_).integer(chunk_count_);
  body.integer(std::min(file_span_.first_ns, file_span_.last_ns)).integer(file_span_.last_ns).sized(counts.view());
  return body;
}

}  // namespace reckon::mcap
