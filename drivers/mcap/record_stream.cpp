#include "drivers/mcap/record_stream.h"

#include <algorithm>

#include <fmt/core.h>

#include "drivers/mcap/chunk.h"
#include "estimator/core/errors.h"

namespace reckon::mcap {
namespace {

constexpr std::uint64_t kBlockBytes = 1 << 20;
constexpr std::uint64_t kFooterBytes = kRecordPrefixBytes + kFooterBodyBytes;

bool hasWantedBody(Opcode opcode) {
  return (opcode >= Opcode::kHeader && opcode <= Opcode::kChunk) || opcode == Opcode::kMetadata ||
         opcode == Opcode::kDataEnd;
}

/// A damaged opcode must not end the file early.
bool isCredible(Opcode opcode, std::uint64_t body_bytes) {
  const bool ends_data = opcode == Opcode::kFooter || opcode == Opcode::kDataEnd;
  return opcode != Opcode::kInvalid &&
         (!ends_data || (body_bytes >= sizeof(std::uint32_t) && body_bytes <= kFooterBodyBytes));
}

}  // namespace

RecordStream::RecordStream(std::unique_ptr<std::istream> bytes, std::string name)
    : bytes_(std::move(bytes)), warnings_(std::move(name)) {
  size_ = stream_offset_ = std::max<std::streamoff>(bytes_->seekg(0, std::ios::end).tellg(), 0);
  if (take(kMagic.size()) != kMagic) throw InputError(fmt::format("{}: is not an MCAP file", warnings_.file()));
  const std::uint64_t tail_bytes = kFooterBytes + kMagic.size();
  if (size_ < position_ + tail_bytes) return;
  const std::string_view tail = readAt(size_ - tail_bytes, tail_bytes);
  if (tail.starts_with(FieldWriter().prefix(Opcode::kFooter, kFooterBodyBytes).view()) && tail.ends_with(kMagic)) {
    footer_ = tail.substr(0, kFooterBytes);
  }
}

std::optional<Record> RecordStream::next(Reporter& reporter) {
  while (!ended_) {
    const std::uint64_t start = position_;
    const std::uint32_t crc_before = crc_;
    FieldReader prefix(take(kRecordPrefixBytes));
    const bool has_prefix = prefix.rest().size() == kRecordPrefixBytes;
    const auto opcode = has_prefix ? static_cast<Opcode>(prefix.integer<std::uint8_t>()) : Opcode::kInvalid;
    const auto body_bytes = has_prefix ? prefix.integer<std::uint64_t>() : 0;
    if (!isCredible(opcode, body_bytes) || body_bytes > size_ - position_) {
      recover(reporter);
      if (ended_ && footer_.empty() && opcode == Opcode::kChunk) cut_chunk_start_ = start;
      continue;
    }
    record_start_ = start;
    if (!hasWantedBody(opcode) || body_bytes > kMaxRecordBytes) {
      if (hasWantedBody(opcode)) warnOfSkipping(fmt::format("it has over {} MiB", kMaxRecordBytes >> 20), reporter);
      for (std::uint64_t done = 0; done < body_bytes; done += kBlockBytes)
        take(std::min(kBlockBytes, body_bytes - done));
      return Record{};
    }
    const std::string_view body = take(body_bytes);
    if (opcode != Opcode::kDataEnd && opcode != Opcode::kFooter) return Record{opcode, body};
    if (opcode == Opcode::kDataEnd && !warnings_.hasWarned() && body.size() == body_bytes) {
      const auto crc = FieldReader(body).integer<std::uint32_t>();
      if (crc != 0 && crc != crc_before)
        warnings_.warn("its checksum is wrong, so some of what was read may be", reporter);
    }
    end(reporter);
  }
  return std::nullopt;
}

std::optional<std::string_view> RecordStream::takeCutChunk() {
  if (!cut_chunk_start_) return std::nullopt;
  record_start_ = *cut_chunk_start_;
  cut_chunk_start_.reset();
  return readAt(record_start_ + kRecordPrefixBytes, kMaxRecordBytes);
}

std::string RecordStream::summary() {
  if (footer_.empty()) return {};
  FieldReader fields(FieldReader(footer_).record().body);
  const auto start = fields.integer<std::uint64_t>();
  fields.integer<std::uint64_t>();
  const auto crc = fields.integer<std::uint32_t>();
  const std::uint64_t stop = size_ - kMagic.size() - kFooterBytes;
  if (start == 0 || start > stop || stop - start > kMaxRecordBytes) return {};
  const std::string_view records = readAt(start, stop - start);
  const std::string_view footer_before_crc(footer_.data(), kFooterBytes - sizeof crc);
  return crc == 0 || crc == checksum(footer_before_crc, checksum(records)) ? std::string(records) : std::string();
}

void RecordStream::warnOfSkipping(std::string_view cause, Reporter& reporter) {
  warnings_.warn(fmt::format("the record at byte {} is skipped: {}", record_start_, cause), reporter);
}

std::string_view RecordStream::readAt(std::uint64_t offset, std::uint64_t count) {
  buffer_.resize(std::min(count, size_ - offset));
  bytes_->clear();
  if (offset != stream_offset_) bytes_->seekg(static_cast<std::streamoff>(offset));
  buffer_.resize(bytes_->read(buffer_.data(), static_cast<std::streamsize>(buffer_.size())).gcount());
  stream_offset_ = offset + buffer_.size();
  return buffer_;
}

std::string_view RecordStream::take(std::uint64_t count) {
  const std::string_view bytes = readAt(position_, count);
  position_ += std::min(count, size_ - position_);
  crc_ = checksum(bytes, crc_);
  return bytes;
}

std::optional<std::uint64_t> RecordStream::findChunkFrom(std::uint64_t offset) {
  for (; offset < size_; offset += kBlockBytes) {
    const std::string_view block = readAt(offset, kBlockBytes + kChunkStartBytes);
    for (std::size_t i = 0; i < block.size(); ++i) {
      if (!beginsChunk(block.substr(i))) continue;
      const auto body_bytes = FieldReader(block.substr(i + 1)).integer<std::uint64_t>();
      if (body_bytes <= size_ - (offset + i + kRecordPrefixBytes)) return offset + i;
    }
  }
  return std::nullopt;
}

// The fault may lie in the length of the last record that seemed sound, so the search begins within that.
void RecordStream::recover(Reporter& reporter) {
  const std::optional<std::uint64_t> chunk = findChunkFrom(record_start_ + 1);
  if (chunk) {
    warnings_.warn(fmt::format("it is damaged after byte {}; reading goes on at byte {}", record_start_, *chunk),
                   reporter);
    position_ = record_start_ = *chunk;
    return;
  }
  if (!footer_.empty())
    warnings_.warn(fmt::format("it is damaged after byte {}; the rest is lost", record_start_), reporter);
  end(reporter);
}

void RecordStream::end(Reporter& reporter) {
  ended_ = true;
  position_ = size_;
  if (footer_.empty())
    warnings_.warnOfCut(fmt::format("is cut short at byte {}, as after a power cut", size_), reporter);
}

}  // namespace reckon::mcap
